"""Naming rows in the library's messages as Python names them."""

import contextlib
import re
from collections.abc import Iterable, Iterator

import numpy as np

from ._data import Frame, as_frame
from ._errors import PostselError
from ._library import ROW_MARK
from ._results import Note


class RowNames:
    """Puts a label in place of each row's marked number: its label in a pandas index, or else its position from 0."""

    def __init__(self, data: object) -> None:
        frame = as_frame(data)
        self._index = None if frame is None or isinstance(frame, (np.ndarray, Frame)) else frame.index

    def _label(self, marked: re.Match[str]) -> str:
        position = int(marked[1]) - 1
        label = position if self._index is None else self._index[position:position + 1].tolist()[0]
        return repr(label) if isinstance(label, str) else str(label)

    def _in_message(self, message: str) -> str:
        return re.sub(f"{ROW_MARK}([0-9]+){ROW_MARK}", self._label, message)

    def in_notes(self, notes: Iterable[Note]) -> None:
        for note in notes:
            note["text"] = self._in_message(note["text"])

    @contextlib.contextmanager
    def in_errors(self) -> Iterator[None]:
        try:
            yield
        except PostselError as error:
            error.args = (self._in_message(str(error)),)
            raise
