import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import postsel

pytestmark = pytest.mark.filterwarnings("ignore::postsel.PostselNote", "ignore:No features were selected")


@parametrize_with_checks([postsel.SubsetRegressor(), postsel.AverageRegressor()])
def test_the_checks_of_scikit_learn(estimator, check):
    if "sample_weight_equivalence" in str(check):
        pytest.skip("a weight is a row's precision, as in the command, and not a number of copies")
    check(estimator)


@pytest.mark.parametrize("order", "CF")
def test_the_fit_is_weighted_least_squares_on_the_support(diabetes, order):
    X, y = np.array(diabetes[0], order=order), diabetes[1].to_numpy()
    weights = np.arange(len(y)) % 4
    model = postsel.SubsetRegressor(criterion="bic", include=[0], exclude="x3").fit(X, y, sample_weight=weights)
    want = LinearRegression().fit(model.transform(X), y, sample_weight=weights)
    assert model.support_[0] and not model.support_[2] and model.report_["rows"] == np.count_nonzero(weights)
    np.testing.assert_allclose(model.coef_[model.support_], want.coef_, rtol=1e-9)
    np.testing.assert_allclose(model.predict(X), X @ model.coef_ + model.intercept_, rtol=1e-9)
    _, plain = model.predict_interval(X[:2], interval="plugin")
    _, heavy = model.predict_interval(X[:2], interval="plugin", sample_weight=[4, 4])
    np.testing.assert_allclose(np.diff(plain, axis=1), 2 * np.diff(heavy, axis=1))


def test_intervals_have_a_layer_for_each_level(diabetes):
    X, y = diabetes
    model = postsel.SubsetRegressor().fit(X, y)
    fits, limits = model.predict_interval(X, level=[0.5, 0.95])
    assert limits.shape == (len(y), 2, 2) and model.predict_interval(X)[1].shape == (len(y), 2, 1)
    assert np.all(limits[:, 0, 1] < limits[:, 0, 0]) and np.all(limits[:, 0, 0] < fits)
    np.testing.assert_allclose(limits[:, 1, 1] - fits, 106.69, atol=0.005)


def test_a_pipeline_is_searched_in_parallel_and_pickles(diabetes):
    X, y = diabetes
    pipeline = make_pipeline(StandardScaler(), postsel.AverageRegressor(cv=0), postsel.SubsetRegressor())
    search = GridSearchCV(pipeline, {"subsetregressor__max_size": [1, 4]}, n_jobs=2, cv=3, error_score="raise").fit(X, y)
    assert search.best_params_ == {"subsetregressor__max_size": 4}
    copy = pickle.loads(pickle.dumps(search.best_estimator_))
    np.testing.assert_array_equal(copy.predict(X), search.predict(X))
    assert copy[-1].summary().startswith("Selected 4 columns") and "<svg" in copy[1].plot()._repr_svg_()


def test_a_formula_names_the_response_and_the_columns(messy):
    messy["y"] = np.exp(messy["y"])
    model = postsel.SubsetRegressor(formula="log(y) ~ dose * site + I(dose^2)", min_size=6).fit(messy)
    assert model.formula_ == "log(y) ~ dose + site + I(dose^2) + dose:site"
    assert list(model.columns_[:4]) == ["dose", "site=south", "site=west", "grade"] and model.columns_[-1] == "dose:site=west"
    assert list(model.get_feature_names_out()) == ["dose", "site"]
    with pytest.warns(postsel.PostselNote, match="median"):
        fits = model.predict(messy)
    np.testing.assert_array_equal(fits, model.predict(messy.drop(columns="y")))
    apart = postsel.SubsetRegressor(**model.get_params()).fit(messy.drop(columns="y"), messy["y"].to_numpy())
    np.testing.assert_array_equal(apart.coef_, model.coef_)


def test_messages_name_parameters_and_no_flag(diabetes):
    X, y = diabetes
    with pytest.warns(postsel.PostselWarning, match="`exclude`") as caught:
        model = postsel.SubsetRegressor().fit(X.assign(double=2 * y), y)
    assert "exact_fit" in [warning.message.kind for warning in caught]
    assert "holdout=0.25" in model.summary(verbose=True) and "--" not in model.summary() + model.summary(verbose=True)
    for parameters, words in [
        ({"criterion": "best"}, "see `criterion`"),
        ({"max_size": 2.5}, "max_size cannot take"),
        ({"include": ["bmj"]}, 'the nearest name is "bmi"'),
        ({"include": [10]}, "no column 10"),
        ({"formula": "y ~ bmi +"}, "at the end of the formula"),
        ({"holdout": 0.05}, "needs 59 held-out rows"),
    ]:
        with pytest.raises(postsel.PostselError, match=words):
            postsel.SubsetRegressor(**parameters).fit(X, y)
    with pytest.raises(postsel.PostselError, match='row 0: column "age": .*not a finite number'):
        postsel.SubsetRegressor().fit(X.assign(age=np.inf), y)
    with pytest.raises(ValueError, match="feature names"):
        postsel.SubsetRegressor().fit(X, y).predict(X[X.columns[::-1]])


def test_the_examples_of_the_manual_run(capsys, tmp_path, monkeypatch):
    root = Path(__file__).parents[3]
    monkeypatch.chdir(tmp_path)
    for page in ["README.md", "docs/python.md"]:
        code = "".join(re.findall(r"```python\n(.*?)```", (root / page).read_text(), re.S))
        exec(code, {})
        assert capsys.readouterr().out.splitlines() == re.findall(r"# prints (.*)", code) != []


@pytest.mark.parametrize("estimator", [postsel.SubsetRegressor, postsel.AverageRegressor])
def test_names_that_the_library_respells_keep_their_coefficients(estimator):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.normal(size=(300, 4)), columns=["a ", "e\u0301", " b\nc", " y"])
    frame[" y"] = 0.1 * frame[" y"] + frame.iloc[:, :3] @ [1, 2, 3]
    for options in [{}, {"models": [["a ", "e\u0301", " b\nc"]]}]:
        model = estimator(response=" y", **options).fit(frame)
        np.testing.assert_allclose(model.coef_, [1, 2, 3], atol=0.05)
        assert model.get_support().all()
        np.testing.assert_allclose(model.predict(frame), frame.iloc[:, :3] @ model.coef_ + model.intercept_)
