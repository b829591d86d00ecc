"""Frames that are not from pandas. A plain class with named columns is always tested, and polars and Arrow if installed."""

import datetime
import decimal
import importlib
import os

import numpy as np
import pandas as pd
import pytest

import postsel
from postsel import SubsetRegressor

pytestmark = pytest.mark.filterwarnings("ignore::postsel.PostselNote")

ROWS = 60
a, b, noise = np.random.default_rng(0).normal(size=(3, ROWS))
y = 2 * a + 0.01 * noise


def module(name):
    """Imports a library. Its absence skips the test, but fails it under .ci/frames."""
    if os.environ.get("POSTSEL_REQUIRE_FRAMES"):
        return importlib.import_module(name)
    return pytest.importorskip(name, reason=f"{name} is not installed; .ci/frames runs these tests")


class NamedColumns:
    def __init__(self, columns):
        self.columns, self.shape, self._values = list(columns), (ROWS, len(columns)), columns

    def __getitem__(self, name):
        return self._values[name]

    def __array__(self, dtype=None, copy=None):
        return np.column_stack(list(self._values.values()))


@pytest.fixture(params=["plain", "polars", "table", "batch"])
def frame_of(request):
    if request.param == "plain":
        return NamedColumns
    if request.param == "polars":
        return module("polars").DataFrame
    arrow = module("pyarrow")
    return arrow.table if request.param == "table" else arrow.RecordBatch.from_pydict


def test_columns_are_matched_by_name(frame_of, tmp_path):
    X, swapped = frame_of({"a": a, "b": b}), frame_of({"b": b, "a": a})
    model = SubsetRegressor(exclude="b").fit(X, y)
    assert list(model.columns_) == list(model.feature_names_in_) == ["a", "b"] and model.formula_ == "y ~ a"
    np.testing.assert_allclose(model.predict(X), y, atol=0.05)
    np.testing.assert_array_equal(model.predict(pd.DataFrame({"a": a, "b": b})), model.predict(X))
    from_pandas = SubsetRegressor().fit(pd.DataFrame({"a": a, "b": b}), y)
    for method in [model.predict, model.predict_interval, model.transform, from_pandas.predict]:
        with pytest.raises(postsel.PostselError, match="column 0 is 'b', and was 'a'"):
            method(swapped)
    with pytest.raises(ValueError, match="feature names"):
        model.predict(pd.DataFrame({"b": b, "a": a}))
    with pytest.raises(postsel.PostselError, match="X has 1 features"):
        model.predict(frame_of({"a": a}))
    model.save(tmp_path / "model.json")
    np.testing.assert_array_equal(postsel.load(tmp_path / "model.json").predict(swapped), model.predict(X))


def test_the_model_of_an_array_warns_that_it_matches_by_position(frame_of, tmp_path):
    model = SubsetRegressor().fit(np.c_[a, b], y)
    model.save(tmp_path / "model.json")
    for estimator in [model, postsel.load(tmp_path / "model.json")]:
        with pytest.warns(UserWarning, match="fitted without feature names"):
            np.testing.assert_allclose(estimator.predict(frame_of({"a": a, "b": b})), y, atol=0.05)


def test_the_response_may_be_a_column(frame_of):
    X = frame_of({"b": b, "y": y, "a": a})
    model = SubsetRegressor(response="y")
    np.testing.assert_array_equal(model.fit_transform(X), a[:, None])
    np.testing.assert_allclose(model.predict(X), y, atol=0.05)


PLACES = [place % 3 for place in range(ROWS)]
LONG = [10**17 + place for place in PLACES]
SIDES = [["north", "south", "west"][place] for place in PLACES]
MOMENTS = [datetime.datetime(2020, 1, 1) + datetime.timedelta(days=place) for place in PLACES]
LONG_COLUMNS = ["c=100000000000000001", "c=100000000000000002"]


@pytest.mark.parametrize("library", ["polars", "arrow", "pandas on arrow"])
@pytest.mark.parametrize("values, polars_type, arrow_type, parameters, columns", [
    (PLACES, lambda pl: pl.Int8, lambda pa: pa.int8(), {}, ["c"]),
    (LONG, lambda pl: pl.Int64, lambda pa: pa.int64(), {"factor": "c"}, LONG_COLUMNS),
    (LONG, lambda pl: pl.Int128, lambda pa: pa.uint64(), {"factor": "c"}, LONG_COLUMNS),
    (list(map(decimal.Decimal, LONG)), lambda pl: pl.Decimal(38, 0), lambda pa: pa.decimal128(38), {"factor": "c"}, LONG_COLUMNS),
    ([0.1 + place for place in PLACES], lambda pl: pl.Float32, lambda pa: pa.float32(), {"factor": "c"}, ["c=1.1", "c=2.1"]),
    (SIDES, lambda pl: pl.String, lambda pa: pa.string(), {}, ["c=south", "c=west"]),
    (SIDES, lambda pl: pl.Categorical, lambda pa: pa.dictionary(pa.int8(), pa.string()), {}, ["c=south", "c=west"]),
    ([moment.date() for moment in MOMENTS], lambda pl: pl.Date, lambda pa: pa.date32(), {"date": "c"}, ["c"]),
    (MOMENTS, lambda pl: pl.Datetime("ms", "UTC"), lambda pa: pa.timestamp("s", "Asia/Tokyo"), {"date": "c"}, ["c"]),
    ([moment - MOMENTS[0] for moment in MOMENTS], lambda pl: pl.Duration, lambda pa: pa.duration("s"), {}, ["c"]),
])
def test_each_type_keeps_its_values_and_its_nulls(library, values, polars_type, arrow_type, parameters, columns):
    cells = [None, *values[1:]]
    if library == "polars":
        polars = module("polars")
        X = polars.DataFrame({"a": a, "c": polars.Series(cells, dtype=polars_type(polars))})
    else:
        arrow = module("pyarrow")
        X = arrow.table({"a": a, "c": arrow.array(cells, type=arrow_type(arrow))})
    if library == "pandas on arrow":
        X = X.to_pandas(types_mapper=pd.ArrowDtype)
    model = SubsetRegressor(**parameters).fit(X, y + PLACES)
    assert model.report_["rows"] == ROWS - 1 and list(model.columns_) == ["a", *columns]
    np.testing.assert_allclose(model.coef_, [2, 1, 2][: len(model.coef_)], atol=0.02)
    np.testing.assert_allclose(model.predict(X), [np.nan, *(y + PLACES)[1:]], atol=0.05)


@pytest.mark.parametrize("cell", [[1, 2], {"u": 1, "v": 2}, datetime.time(1)])
def test_a_nested_column_must_be_excluded(frame_of, cell):
    X = frame_of({"a": a, "odd": [cell] * ROWS})
    np.testing.assert_allclose(SubsetRegressor(exclude="odd").fit(X, y).predict(X), y, atol=0.05)
    with pytest.raises((TypeError, postsel.PostselError), match="'odd'.*`exclude`"):
        SubsetRegressor().fit(X, y)
