"""Arrays and frames, as the library's tables."""

import ctypes
import datetime
import decimal
import numbers
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, SupportsFloat, SupportsInt, TypeVar

import numpy as np

from ._data import Array, Categories, Data, Frame, column_of, column_of_pandas, has_long_numbers
from ._errors import PostselError
from ._library import Handle, Matrix, call
from ._rows import RowNames

if TYPE_CHECKING:
    import pandas

Series = TypeVar("Series")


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


def _digits(number: object) -> str:
    """Spells a number, with all its digits if it is whole."""
    assert isinstance(number, SupportsFloat) and isinstance(number, SupportsInt)
    return str(int(number)) if float(number).is_integer() else str(float(number))


def _categories(cells: Sequence[object]) -> Categories:
    """Returns the categories of some cells, of which None is a missing value."""
    levels = [cell for cell in dict.fromkeys(cells) if cell is not None]
    places = {level: place for place, level in enumerate(levels)}
    return Categories(np.array([places.get(cell, -1) for cell in cells]), levels)


def _has_long_integers(values: Array) -> bool:
    return values.dtype.kind in "iu" and has_long_numbers(values)


class Table:
    """A table of the library. It borrows arrays, and keeps them alive."""

    def __init__(self, data: Data) -> None:
        """Makes a table with the rows of an array or a frame, and no columns."""
        self.rows: int = data.shape[0]
        self.row_names = RowNames(data)
        self.handle = Handle()
        self._borrowed: list[Matrix | Array] = []
        call("table_new", self.rows, self.handle)

    def add(self, names: Sequence[str], data: Data, may_be_read: Callable[[str], bool]) -> None:
        """Adds the columns of an array or a frame. A column that the job will not read may have any type."""
        if isinstance(data, Frame):
            self._add_each(names, data.series, column_of, may_be_read)
        elif not isinstance(data, np.ndarray):
            self._add_pandas(names, data, may_be_read)
        elif data.dtype.kind in "biuf" and not _has_long_integers(data):
            self.add_numbers(names, data)
        else:
            self._add_each(names, list(data.T), np.asarray, may_be_read)

    def add_numbers(self, names: Sequence[str], values: Array) -> None:
        """Adds a vector or a matrix of numbers, as floats. The library is told if they were narrower than its own."""
        matrix = Matrix(values.astype(np.float64, copy=False).reshape(self.rows, len(names)))
        self._borrowed.append(matrix)
        bits = min(64, 8 * values.itemsize) if values.dtype.kind == "f" else 64
        call("table_add_narrow_numbers", self.handle, _texts(names), matrix, bits)

    def _add_pandas(self, names: Sequence[str], frame: "pandas.DataFrame", may_be_read: Callable[[str], bool]) -> None:
        if all(dtype == np.float64 for dtype in frame.dtypes) or all(dtype == np.float32 for dtype in frame.dtypes):
            self.add_numbers(names, frame.to_numpy())
        else:
            self._add_each(names, [series for _, series in frame.items()], column_of_pandas, may_be_read)

    def _add_each(
        self,
        names: Sequence[str],
        columns: Sequence[Series],
        convert: Callable[[Series], Array | Categories],
        may_be_read: Callable[[str], bool],
    ) -> None:
        for name, series in zip(names, columns):
            try:
                self._add_column(name, convert(series))
            except (TypeError, ValueError, OverflowError, NotImplementedError):
                if may_be_read(name):
                    raise
                self.add_numbers([name], np.full(self.rows, np.nan))  # so that the options may still name the column

    def _add_column(self, name: str, values: Array | Categories) -> None:
        if isinstance(values, Categories):
            self._add_coded("table_add_text", name, values, _level)
            return
        kind, day = values.dtype.kind, np.timedelta64(1, "D")
        if values.ndim != 1:
            raise PostselError(f"column {name!r} has several values in each row; give each a column, or see `exclude`")
        if _has_long_integers(values):
            levels, codes = np.unique(values, return_inverse=True)
            self._add_coded("table_add_long_numbers", name, Categories(codes, levels.tolist()), str)
        elif kind in "iuf":
            self.add_numbers([name], values)
        elif kind == "m":
            self.add_numbers([name], np.divide(values, day))
        elif kind == "M":
            days = np.divide(np.subtract(values, np.datetime64("1970-01-01")), day)
            self._borrowed.append(days)
            call("table_add_dates", self.handle, _texts([name])[0], days.ctypes.data)
        elif kind in "bUS":
            levels, codes = np.unique(values, return_inverse=True)
            self._add_column(name, Categories(codes, levels.tolist()))
        elif kind == "O":
            self._add_objects(name, values)
        else:
            raise PostselError(f"column {name!r} has the type {values.dtype}, and must be numbers, text or dates; see `exclude`")

    def _add_objects(self, name: str, values: Array) -> None:
        """Adds numbers if every value is a number, dates if every value is a date, and text if any value is text."""
        cells = [None if isinstance(cell, float) and cell != cell else cell for cell in values.tolist()]
        types = {type(cell) for cell in cells} - {type(None)}
        if types and all(issubclass(kind, datetime.date) for kind in types):
            self._add_column(name, np.array(cells, dtype="datetime64[us]"))
        elif any(issubclass(kind, (str, bytes, bool, np.bool_)) for kind in types):
            self._add_column(name, _categories(cells))
        elif all(issubclass(kind, (numbers.Real, decimal.Decimal)) for kind in types):
            floats = np.array(cells, dtype=np.float64)
            if has_long_numbers(floats) and types != {float}:
                self._add_coded("table_add_long_numbers", name, _categories(cells), _digits)
            else:
                self.add_numbers([name], floats)
        else:
            raise TypeError(f"in column {name!r}, each argument must be a string, a date or a number; convert it, or see `exclude`")

    def _add_coded(self, function: str, name: str, column: Categories, spell: Callable[[object], str]) -> None:
        """Adds a column by one of the library's functions that take codes and levels."""
        codes = np.require(column.codes, np.int32, ["C", "A"])
        self._borrowed.append(codes)
        levels = _texts([spell(level) for level in column.levels])
        call(function, self.handle, _texts([name])[0], codes.ctypes.data, len(levels), levels)
