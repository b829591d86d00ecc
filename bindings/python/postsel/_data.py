"""Arrays and the frames of pandas, polars and Arrow, as columns that NumPy holds. None of those three is imported."""

import inspect
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, Union, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import check_array

from ._errors import PostselError
from ._library import Floats

if TYPE_CHECKING:
    import pandas

Array = NDArray[np.generic]

# From this size on, a float64 cannot tell every integer from the next.
_LONG = 2.0**53

# scikit-learn 1.6 renamed the parameter. The library itself reports a value that is not finite.
_ALL_FINITE = "ensure_all_finite" if "ensure_all_finite" in inspect.signature(check_array).parameters else "force_all_finite"


@runtime_checkable
class _ArrowTable(Protocol):
    column_names: list[str]
    columns: list[ArrayLike]

    def __len__(self) -> int: ...


@runtime_checkable
class _NamedColumns(Protocol):
    """A frame of polars, or of another library that gives a column by its name."""

    shape: tuple[int, int]
    columns: Sequence[object]

    def __getitem__(self, name: str) -> ArrayLike: ...


@dataclass(frozen=True)
class Frame:
    """A frame that is not from pandas, with the few operations of a pandas frame that the estimators use."""

    columns: list[str]
    series: list[ArrayLike]
    rows: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, len(self.columns)

    def __getitem__(self, name: str) -> ArrayLike:
        if self.columns.count(name) > 1:
            raise PostselError(f"more than one column is named {name!r}")
        return self.series[self.columns.index(name)]

    def drop(self, columns: str) -> "Frame":
        return self.keep([name != columns for name in self.columns])

    def keep(self, mask: Sequence[bool]) -> "Frame":
        places = [place for place, is_kept in enumerate(mask) if is_kept]
        return Frame([self.columns[place] for place in places], [self.series[place] for place in places], self.rows)

    def to_numpy(self) -> Array:
        """Returns an array of numbers if all the columns are numbers, and otherwise one of objects."""
        arrays = [np.asarray(series) for series in self.series]
        if not arrays:
            return np.empty((self.rows, 0))
        if all(array.dtype.kind in "biuf" for array in arrays):
            return np.column_stack(arrays)
        return np.column_stack([array.astype(object) for array in arrays])


Data = Union[Array, Frame, "pandas.DataFrame"]


@dataclass(frozen=True)
class Categories:
    """A column of places among some levels, in which a negative place is a missing value."""

    codes: Array
    levels: Sequence[object]


def is_from_pandas(value: object, kind: str) -> bool:
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def as_frame(X: object) -> Union[Frame, "pandas.DataFrame", None]:
    """Returns a pandas frame as it is, any other table of named columns as a Frame, and None for anything else."""
    if is_from_pandas(X, "DataFrame"):
        return X
    if isinstance(X, np.ndarray):  # which spares the usual case the slow checks of protocols
        return None
    if isinstance(X, _ArrowTable):
        return Frame(list(X.column_names), list(X.columns), len(X))
    if isinstance(X, _NamedColumns):
        names = [name for name in X.columns if isinstance(name, str)]
        if len(names) == X.shape[1]:
            return Frame(names, [X[name] for name in names], X.shape[0])
    return None


def as_data(X: object) -> Data:
    """Returns a frame for a table of named columns, and anything else as an array of two dimensions."""
    frame = as_frame(X)
    if frame is not None:
        return frame
    X = without_masks(X)
    if isinstance(X, (list, tuple)):
        values = np.asarray(X)
        # One type for all the cells would turn numbers into text, or round long integers.
        if values.dtype.kind in "US" or has_long_numbers(values):
            X = np.array(X, dtype=object)
    return check_array(X, dtype=None, input_name="X", **{_ALL_FINITE: False})


def has_long_numbers(values: Array) -> bool:
    """Reports whether an array has a number so large that, as a float64, it may stand for several integers."""
    if values.dtype.kind not in "iuf" or values.itemsize < 8:
        return False
    return bool(np.any(np.greater_equal(values, _LONG)) or np.any(np.less_equal(values, -_LONG)))


def unmasked(values: ArrayLike) -> Array:
    """Returns an array. The masked entries of a masked array become NaN, NaT or None."""
    data = np.asarray(values)
    return _with_gaps(data, values.mask) if isinstance(values, np.ma.MaskedArray) else data


def without_masks(values: object) -> object:
    """Is `unmasked` for a masked array, and for those in lists, whose masks NumPy would drop. It leaves anything else alone."""
    if values is np.ma.masked:
        return np.nan
    if isinstance(values, np.ma.MaskedArray):
        return unmasked(values)
    if isinstance(values, (list, tuple)):
        may_hide_masks = any(issubclass(kind, (list, tuple, np.ma.MaskedArray)) for kind in set(map(type, values)))
        return [without_masks(item) for item in values] if may_hide_masks else values
    return values


def _with_gaps(data: Array, is_missing: NDArray[np.bool_]) -> Array:
    """Returns the data with NaN, NaT or None where it is missing, in a type that loses no digit."""
    if not np.any(is_missing):
        return data
    kind = data.dtype.kind
    if kind in "fcmM":
        gap = np.array("NaT" if kind in "mM" else np.nan, dtype=data.dtype)
    elif kind in "biu" and not has_long_numbers(data):
        gap = np.array([np.nan])
    else:
        gap = np.array([None])
    return np.where(is_missing, gap, data)


def column_of_pandas(series: "pandas.Series") -> Array | Categories:
    """Returns a series' values, with NaN, NaT or None for a missing one."""
    dtype = series.dtype
    values: Array
    if dtype.name == "category":
        return Categories(series.cat.codes.to_numpy(), list(series.cat.categories))
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        values = series.to_numpy()
    elif hasattr(dtype, "pyarrow_dtype"):
        values = column_of(series.array.__arrow_array__())
    elif dtype.kind == "M":  # an instant, whatever its time zone
        values = series.dt.tz_convert(None).to_numpy()
    elif dtype.kind in "iuf" and hasattr(dtype, "numpy_dtype"):  # a type that allows NA
        filled = series.to_numpy(dtype=dtype.numpy_dtype, na_value=0)
        values = _with_gaps(filled, series.isna().to_numpy())
    elif dtype.kind in "iuf":  # a sparse type
        values = np.asarray(series)
    else:
        values = np.where(series.isna(), np.array(None), series.to_numpy(dtype=object))
    return values


def column_of(series: ArrayLike) -> Array:
    """Returns the values of a Frame's column, with NaN, NaT or None for a missing one."""
    as_list = getattr(series, "to_pylist", None) or getattr(series, "to_list", None)
    if as_list is None:
        return unmasked(series)
    # polars cannot give NumPy its integers of 128 bits, and Arrow gives a missing value in a dictionary as one of the levels.
    kind = str(getattr(series, "dtype", None) or getattr(series, "type", None))
    if kind.endswith("Int128") or kind.startswith("dictionary"):
        return _objects(as_list())
    values = np.asarray(series)
    # Both libraries round integers to floats if any is missing.
    return _objects(as_list()) if values.dtype.kind == "f" and has_long_numbers(values) else values


def _objects(cells: list[object]) -> Array:
    return np.array(cells, dtype=object)


def narrow_vector(name: str, values: ArrayLike, rows: int) -> Array:
    """Returns a float for each row, with NaN for a missing one. Floats of 16 or 32 bits keep their type."""
    if is_from_pandas(values, "Series") and getattr(values, "dtype").kind == "f":
        values = np.asarray(column_of_pandas(values))
    elif hasattr(values, "isna") and hasattr(values, "to_numpy"):
        values = np.where(values.isna(), np.nan, values.to_numpy())
    array = unmasked(values)
    if np.iscomplexobj(array):
        raise PostselError(f"Complex data not supported in {name}")
    floats = array if array.dtype.kind == "f" else array.astype(np.float64)
    if floats.shape != (rows,):
        raise PostselError(f"{name} must have one number for each of the {rows} rows, and has the shape {floats.shape}")
    return floats


def vector(name: str, values: ArrayLike, rows: int) -> Floats:
    """Returns a float64 for each row, with NaN for a missing one, in one piece of memory."""
    return np.require(narrow_vector(name, values, rows), np.float64, ["C", "A"])
