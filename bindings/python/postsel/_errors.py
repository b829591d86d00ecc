"""The library's errors and notes, as Python has such things."""

import inspect
import warnings
from collections.abc import Iterable

from ._results import Note


class PostselError(ValueError):
    """The data or the parameters are at fault."""


class PostselNote(UserWarning):
    """Something that a person should know of a job. `kind` says what it is about."""

    kind = ""


class PostselWarning(PostselNote):
    """A note that the results may mislead."""


def issue(notes: Iterable[Note]) -> None:
    """Issues notes as warnings, on behalf of the code that called this package."""
    for note in notes:
        warning = PostselWarning(note["text"]) if note["warning"] else PostselNote(note["text"])
        warning.kind = note["kind"]
        warnings.warn(warning, stacklevel=_frames_in_package() + 1)


def warn_of_positions(text: str) -> None:
    """Warns that something was matched by position, where the caller may have meant a label."""
    issue([{"kind": "position", "text": text, "warning": True}])


def _frames_in_package() -> int:
    """Counts the frames that are this package's, from the caller's outwards."""
    frame = inspect.currentframe()
    count = -1  # for this function's own
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        count += 1
    return count
