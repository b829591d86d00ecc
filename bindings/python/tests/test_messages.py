import doctest
import inspect
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import postsel


def notes_of(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return "\n".join(str(warning.message) for warning in caught)


def doses(index=None):
    rng = np.random.default_rng(1)
    X = pd.DataFrame({"x": rng.normal(size=60), "arm": ["--high-dose", "low"] * 30}, index=index)
    return X, X["x"] + 3 * (X["arm"] == "low") + rng.normal(size=60) / 5


def test_a_level_is_not_taken_for_a_flag():
    X, y = doses()
    model = postsel.SubsetRegressor(no_intercept=True).fit(X, y)
    assert "arm=--high-dose" in model.summary() and "--cv" not in model.summary(verbose=True)
    said = notes_of(lambda: model.predict(X.assign(arm="none")))
    assert "--high-dose" in said


@pytest.mark.parametrize(
    "index, name",
    [(None, "row 7"), (range(100, 160), "row 107"), ([f"p{i}" for i in range(60)], "row 'p7'")],
)
def test_a_row_is_named_by_its_label(index, name):
    X, y = doses(index)
    model = postsel.SubsetRegressor().fit(X, y)
    X.iloc[7, 0] = 1e3
    assert f"the first on {name}," in notes_of(lambda: model.predict(X))
    X.iloc[7, 0] = np.inf
    for call in (lambda: model.predict(X), lambda: postsel.SubsetRegressor().fit(X, y)):
        with pytest.raises(postsel.PostselError, match=f'^{name}: column "x"'):
            call()


def test_the_rows_of_an_array_count_from_zero():
    X, y = doses()
    weights = np.ones(60)
    weights[7] = -1
    with pytest.raises(postsel.PostselError, match="^row 7: "):
        postsel.SubsetRegressor().fit(X[["x"]].to_numpy(), y, sample_weight=weights)


def test_a_prediction_does_not_repeat_the_report(diabetes):
    X, y = diabetes
    model = postsel.SubsetRegressor(cv=5).fit(X, y)
    assert notes_of(lambda: (model.predict_interval(X), model.predict_interval(X, interval="certified"))) == ""
    assert model.summary().count("fit ±") == 1 and model.summary(verbose=True).count("fit ±") == 3


def public_callables():
    yield postsel.load
    for owner in (postsel.SubsetRegressor, postsel.AverageRegressor, postsel.Problem, postsel.Plot):
        if owner is not postsel.Plot:
            yield owner
        for name, method in inspect.getmembers(owner, inspect.isfunction):
            if not name.startswith("_") and inspect.unwrap(method).__module__.startswith("postsel"):
                yield method


@pytest.mark.parametrize("function", list(public_callables()), ids=lambda function: function.__qualname__)
def test_every_parameter_is_documented(function):
    section = re.split(r"\n\w+\n-{4,}\n", inspect.getdoc(function))[1:2]
    documented = re.findall(r"^(\w+) : .+\n    \S", "".join(section), re.MULTILINE)
    assert sorted(documented) == sorted(set(inspect.signature(function).parameters) - {"self"})


def test_the_examples_in_the_docstrings_run():
    result = doctest.testmod(postsel._regressors)
    assert result.attempted > 0 and result.failed == 0


def test_the_scorer_names_a_row_by_its_label():
    X, y = doses([f"p{i}" for i in range(60)])
    X.iloc[7, 0] = np.nan
    with pytest.raises(postsel.PostselError, match="^row 'p7', column 0: NaN"):
        postsel.Problem(X[["x"]], y)


def test_a_wrong_criterion_lists_those_of_its_estimator():
    X, y = doses()
    for estimator, right, wrong in [(postsel.SubsetRegressor, "rho2", "gprior"), (postsel.AverageRegressor, "gprior", "rho2")]:
        with pytest.raises(postsel.PostselError) as caught:
            estimator(criterion="best").fit(X, y)
        assert right in str(caught.value) and wrong not in str(caught.value)


def test_the_note_on_new_weights_names_the_parameter_that_takes_them():
    X, y = doses()
    weights = 1 + np.arange(60) % 3
    model = postsel.SubsetRegressor().fit(X, y, sample_weight=weights)
    assert "`sample_weight` gives them" in notes_of(lambda: model.predict_interval(X))
    assert notes_of(lambda: model.predict_interval(X, sample_weight=weights)) == ""
