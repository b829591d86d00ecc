"""Telling the user of a call's notes and progress, while it runs."""

import contextlib
import multiprocessing
import os
import sys
import threading
from collections.abc import Iterable

import numpy as np

from ._errors import PostselError, issue
from ._results import News, Note

_USUAL_WIDTH = 80


class Reporter:
    """Issues each note of a call once, and keeps its progress on one line of standard error until the `with` block ends.

    `progress` is the estimator's parameter.
    """

    def __init__(self, progress: bool | None) -> None:
        if progress is not None and not isinstance(progress, (bool, np.bool_)):
            raise PostselError(f"progress must be True, False or None, and is {progress!r}")
        self.shows_progress = _is_watched() if progress is None else bool(progress)
        self._line = ""
        self._issued: set[str] = set()

    def __enter__(self) -> "Reporter":
        return self

    def __exit__(self, *exception: object) -> None:
        self._draw("")

    def hear(self, news: News) -> None:
        self.issue_new(news["notes"])
        if news["progress"] and self.shows_progress:
            self._draw(news["progress"][: _width() - 1])

    def issue_new(self, notes: Iterable[Note]) -> None:
        """Issues the notes that have not been issued yet. A result repeats those that arose on the way."""
        for note in notes:
            if note["text"] not in self._issued:
                self._issued.add(note["text"])
                self._draw("")
                issue([note])

    def _draw(self, line: str) -> None:
        if line == self._line or sys.stderr is None:
            return
        text = "\r" + line.ljust(len(self._line)) + ("" if line else "\r")
        self._line = line
        with contextlib.suppress(OSError, ValueError):  # progress is not worth failing for
            sys.stderr.write(text)
            sys.stderr.flush()


def _is_watched() -> bool:
    """Reports whether standard error is a terminal or a notebook. Workers keep silent, since they would share one line."""
    if threading.current_thread() is not threading.main_thread() or multiprocessing.parent_process() is not None:
        return False
    if type(sys.stderr).__module__.startswith("ipykernel."):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # a program may have replaced the stream, or closed it
        return False


def _width() -> int:
    """Returns the width of the terminal. A line that wraps cannot be overwritten."""
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or _USUAL_WIDTH
    except (AttributeError, OSError, ValueError):
        return _USUAL_WIDTH
