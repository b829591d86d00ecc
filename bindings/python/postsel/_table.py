"""Arrays and pandas frames, as the library's tables."""

import ctypes
import datetime
import decimal
import inspect
import numbers
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import check_array

from ._errors import PostselError
from ._library import Floats, Handle, Matrix, call

if TYPE_CHECKING:
    import pandas

Array = NDArray[np.generic]
Data = Union[Array, "pandas.DataFrame"]

# scikit-learn 1.6 renamed the parameter. The library itself reports a value that is not finite.
_ALL_FINITE = "ensure_all_finite" if "ensure_all_finite" in inspect.signature(check_array).parameters else "force_all_finite"


def _is_frame(X: object) -> bool:
    """Reports whether X is from pandas, without importing that."""
    return "pandas" in sys.modules and isinstance(X, sys.modules["pandas"].DataFrame)


def as_data(X: object) -> Data:
    """Returns a frame as it is, and anything else as an array of two dimensions."""
    if _is_frame(X):
        return X
    if isinstance(X, (list, tuple)) and np.asarray(X).dtype.kind in "US":  # which would turn its numbers into text too
        X = np.array(X, dtype=object)
    return check_array(X, dtype=None, input_name="X", **{_ALL_FINITE: False})


def vector(name: str, values: ArrayLike, rows: int) -> Floats:
    """Returns a number for each row, with NaN for a missing one."""
    if hasattr(values, "isna") and hasattr(values, "to_numpy"):
        values = np.where(values.isna(), np.nan, values.to_numpy())
    if np.iscomplexobj(np.asarray(values)):
        raise PostselError(f"Complex data not supported in {name}")
    floats = np.require(np.asarray(values), np.float64, ["C", "A"])
    if floats.shape != (rows,):
        raise PostselError(f"{name} must have one number for each of the {rows} rows, and has the shape {floats.shape}")
    return floats


def _texts(texts: Sequence[str]) -> "ctypes.Array[ctypes.c_char_p]":
    if any("\0" in text for text in texts):
        raise PostselError("a name or a level has a zero byte")
    return (ctypes.c_char_p * len(texts))(*(text.encode(errors="replace") for text in texts))


def _level(value: object) -> str:
    """Spells a category as the command does."""
    if isinstance(value, (bool, np.bool_)):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


class Table:
    """A table of the library. It borrows arrays, and keeps them alive."""

    def __init__(self, rows: int) -> None:
        self.rows = rows
        self.handle = Handle()
        self._borrowed: list[Matrix | Array] = []
        call("table_new", rows, self.handle)

    def add(self, names: Sequence[str], data: Data) -> None:
        """Adds the columns of an array or a frame."""
        if not isinstance(data, np.ndarray):
            self._add_frame(names, data)
        elif data.dtype.kind in "biuf":
            self.add_numbers(names, data.astype(np.float64, copy=False))
        else:
            for name, column in zip(names, data.T):
                self._add_column(name, column)

    def add_numbers(self, names: Sequence[str], values: Floats) -> None:
        matrix = Matrix(values.reshape(self.rows, len(names)))
        self._borrowed.append(matrix)
        call("table_add_numbers", self.handle, _texts(names), matrix)

    def _add_frame(self, names: Sequence[str], frame: "pandas.DataFrame") -> None:
        if all(dtype == np.float64 for dtype in frame.dtypes):
            self.add_numbers(names, frame.to_numpy(dtype=np.float64))
            return
        for name, (_, series) in zip(names, frame.items()):
            if series.dtype.name == "category":
                self._add_text(name, series.cat.codes.to_numpy(), list(series.cat.categories))
            elif series.dtype.kind == "M":  # an instant, whatever its time zone
                self._add_column(name, series.to_numpy(dtype="datetime64[ns]"))
            elif isinstance(series.dtype, np.dtype) and series.dtype.kind != "O":
                self._add_column(name, series.to_numpy())
            elif series.dtype.kind in "iuf":
                self.add_numbers([name], series.to_numpy(dtype=np.float64, na_value=np.nan))
            else:
                self._add_column(name, np.where(series.isna(), np.array(None), series.to_numpy(dtype=object)))

    def _add_column(self, name: str, values: Array) -> None:
        kind, day = values.dtype.kind, np.timedelta64(1, "D")
        if kind in "iuf":
            self.add_numbers([name], values.astype(np.float64, copy=False))
        elif kind == "m":
            self.add_numbers([name], np.divide(values, day))
        elif kind == "M":
            days = np.divide(np.subtract(values, np.datetime64("1970-01-01")), day)
            self._borrowed.append(days)
            call("table_add_dates", self.handle, _texts([name])[0], days.ctypes.data)
        elif kind in "bUS":
            levels, codes = np.unique(values, return_inverse=True)
            self._add_text(name, codes, levels.tolist())
        elif kind == "O":
            self._add_objects(name, values)
        else:
            raise PostselError(f"column {name!r} has the type {values.dtype}, and must be numbers, text or dates")

    def _add_objects(self, name: str, values: Array) -> None:
        """Adds numbers or dates if all its values are such, and text if any is."""
        cells = [None if isinstance(cell, float) and cell != cell else cell for cell in values.tolist()]
        types = {type(cell) for cell in cells} - {type(None)}
        if types and all(issubclass(kind, datetime.date) for kind in types):
            self._add_column(name, np.array(cells, dtype="datetime64[us]"))
        elif any(issubclass(kind, (str, bytes, bool, np.bool_)) for kind in types):
            places = {cell: place for place, cell in enumerate(dict.fromkeys(cells)) if cell is not None}
            self._add_text(name, np.array([places.get(cell, -1) for cell in cells]), list(dict.fromkeys(cells)))
        elif all(issubclass(kind, (numbers.Real, decimal.Decimal)) for kind in types):
            self.add_numbers([name], np.array(cells, dtype=np.float64))
        else:
            raise TypeError(f"in column {name!r}, each argument must be a string, a date or a number")

    def _add_text(self, name: str, codes: Array, levels: Sequence[object]) -> None:
        places = np.require(codes, np.int32, ["C", "A"])
        self._borrowed.append(places)
        spelt = _texts([_level(level) for level in levels])
        call("table_add_text", self.handle, _texts([name])[0], places.ctypes.data, len(levels), spelt)
