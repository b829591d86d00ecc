"""The types of NumPy and pandas keep their meaning on the way to the library."""

import decimal
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import postsel
from postsel import SubsetRegressor

pytestmark = pytest.mark.filterwarnings("ignore::postsel.PostselNote")

ROWS = 60
a, b, noise = np.random.default_rng(0).normal(size=(3, ROWS))
y = 2 * a + 0.01 * noise
frame = pd.DataFrame({"a": a, "b": b})
is_gap = np.arange(ROWS) < 5


def assert_leaves_out_the_gaps(model, X):
    assert model.report_["rows"] == 55
    np.testing.assert_allclose(model.coef_, [2, 0], atol=0.01)
    np.testing.assert_array_equal(np.isnan(model.predict(X)), is_gap)


@pytest.mark.parametrize("form", [
    lambda X: X.astype("float32"),
    lambda X: X.astype({"a": "float32"}),
    lambda X: X.astype({"a": "float16"}),
    lambda X: X.astype({"a": "Float32"}),
    lambda X: X.to_numpy(dtype="float32"),
])
def test_a_code_matches_a_narrow_float(form):
    X = form(frame.assign(a=np.where(is_gap, -99.9, a)))
    assert_leaves_out_the_gaps(SubsetRegressor(na=-99.9, criterion="bic").fit(X, y), X)


def test_a_code_matches_a_narrow_response_and_narrow_new_rows():
    coded = np.where(is_gap, -99.9, y).astype("float32")
    for response in [coded, pd.Series(coded), pd.Series(coded, dtype="Float32")]:
        model = SubsetRegressor(na=-99.9).fit(frame, response)
        assert model.report_["rows"] == 55
    assert np.isnan(model.predict(frame.assign(a=-99.9).astype("float32"))).all()


@pytest.mark.parametrize("dtype", ["float64", "float32", "int32", "object"])
def test_a_masked_entry_is_missing(dtype):
    X = np.ma.array((1000 * frame.to_numpy()).astype(dtype), mask=np.c_[is_gap, np.zeros(ROWS)])
    model = SubsetRegressor(criterion="bic").fit(X, 1000 * y)
    assert_leaves_out_the_gaps(model, X)
    np.testing.assert_array_equal(np.isnan(model.transform(X.astype(float))[:, 0]), is_gap)


@pytest.mark.filterwarnings("ignore:A column-vector")
def test_a_masked_response_or_weight_is_missing():
    masked = np.ma.array(y, mask=is_gap)
    for response, weights in [(masked, None), (masked[:, None], None), (y, np.ma.array(np.ones(ROWS), mask=is_gap))]:
        assert SubsetRegressor().fit(frame, response, weights).report_["rows"] == 55


@pytest.mark.parametrize("form", [
    lambda ids: ids,
    lambda ids: -ids,
    lambda ids: ids.astype("uint64") + np.uint64(2**63),
    lambda ids: pd.array([None, *ids[1:].tolist()], dtype="Int64"),
    lambda ids: pd.Series([10**30 + number for number in ids.tolist()], dtype=object),
    lambda ids: [decimal.Decimal(number) for number in ids.tolist()],
])
def test_long_identifiers_stay_apart(form):
    subjects = frame.assign(id=form(10**17 + np.arange(ROWS) // 2))
    assert SubsetRegressor(cluster="id").fit(subjects.dropna(), y[subjects["id"].notna()]).report_["cv"]["subjects"] == 30
    place = np.arange(ROWS) % 3
    groups = frame.assign(id=form(10**17 + place))
    model = SubsetRegressor(factor="id").fit(groups, y + place)
    np.testing.assert_allclose(model.predict(groups)[1:], (y + place)[1:], atol=0.05)


def test_long_integers_of_an_array_or_a_list_are_identifiers_or_amounts():
    ids = 10**17 + np.arange(ROWS) // 2
    for X in [np.c_[(1000 * a).astype("int64"), ids], [list(row) for row in zip(a.tolist(), ids.tolist())]]:
        assert SubsetRegressor(cluster=1).fit(X, y).report_["cv"]["subjects"] == 30
    amounts = frame.assign(a=(a * 1e17).astype("int64"))
    np.testing.assert_allclose(SubsetRegressor().fit(amounts, y).coef_[0], 2e-17, rtol=0.01)


def test_a_stored_model_may_know_long_integers_as_floats():
    stored = Path(__file__).parent / "testdata/long-levels.json"  # as the first release wrote it
    assert json.loads(stored.read_text())["model"]["terms"][0]["levels"] == ["1.2345678901234568e+18", "2e+17"]
    fits = postsel.load(stored).predict(pd.DataFrame({"id": [1234567890123456789, 2 * 10**17]}))
    np.testing.assert_allclose(fits, [10, 20])


@pytest.mark.parametrize("odd", [pd.period_range("2020-01", periods=ROWS, freq="M"), [[1, 2]] * ROWS, a * 1j, ["\0"] * ROWS])
def test_a_column_that_is_not_read_may_have_any_type(odd, tmp_path):
    X = frame.assign(odd=odd)
    want = SubsetRegressor().fit(frame, y)
    for parameters in [{"exclude": "odd"}, {"exclude": [-1]}, {"formula": "y ~ a + b"}, {"models": [["a"], ["a", "b"]]}]:
        model = SubsetRegressor(**parameters).fit(X, y)
        np.testing.assert_allclose(model.coef_, [*want.coef_, 0])
        model.save(tmp_path / "model.json")
        for estimator in [model, postsel.load(tmp_path / "model.json")]:
            np.testing.assert_allclose(estimator.predict(X), want.predict(frame))
    for parameters in [{}, {"formula": "y ~ ."}, {"formula": "y ~ a + odd"}, {"exclude": "odd", "cluster": "odd"}]:
        with pytest.raises((TypeError, postsel.PostselError), match="'odd'.*`exclude`|zero byte"):
            SubsetRegressor(**parameters).fit(X, y)
    with pytest.raises((TypeError, postsel.PostselError), match="'a'|zero byte"):
        want.predict(frame.assign(a=odd))


@pytest.mark.parametrize("estimator", [postsel.SubsetRegressor, postsel.AverageRegressor])
@pytest.mark.parametrize("parameters", [{"response": "y"}, {"formula": "y ~ a + b"}])
def test_transform_takes_a_frame_with_the_response(estimator, parameters):
    model = estimator(**parameters)
    np.testing.assert_array_equal(model.fit_transform(frame.assign(y=y)), a[:, None])
    pd.testing.assert_frame_equal(model.set_output(transform="pandas").transform(frame.assign(y=y)), frame[["a"]])


@pytest.mark.parametrize("missing", ["drop", "keep"])
def test_0_and_1_stand_for_truth_values_and_the_reverse(missing):
    truths = frame.assign(b=pd.array([None, *(b > 0)[1:]], dtype="boolean"))
    forms = [truths, truths.astype({"b": "Int64"}), truths.astype({"b": "Float64"})]
    for training in forms:
        model = SubsetRegressor(include="b", missing=missing).fit(training, y + (b > 0))
        for rows in forms:
            np.testing.assert_allclose(model.predict(rows)[1:], (y + (b > 0))[1:], atol=0.05)
            np.testing.assert_array_equal(model.predict(rows), model.predict(training))
    with pytest.raises(postsel.PostselError, match="not a number"):
        model.predict(frame.assign(b="yes"))


def test_levels_that_differ_by_a_space_are_one_and_their_indicators_are_two(tmp_path):
    sides = frame.assign(side=["north", "south", "south "] * 20)
    assert list(SubsetRegressor().fit(sides, y).columns_) == ["a", "b", "side=south"]
    X = pd.get_dummies(sides, drop_first=True, dtype=float)
    response = y + X["side_south"] + 3 * X["side_south "]
    model = SubsetRegressor(criterion="bic").fit(X, response.to_numpy())
    assert list(model.columns_) == ["a", "b", "side_south", "'side_south '"]
    np.testing.assert_allclose(model.coef_, [2, 0, 1, 3], atol=0.02)
    model.save(tmp_path / "model.json")
    np.testing.assert_array_equal(postsel.load(tmp_path / "model.json").predict(X.iloc[:, ::-1]), model.predict(X))
    assert list(SubsetRegressor(exclude="side_south ", min_size=3).fit(X, y).support_) == [True, True, True, False]
