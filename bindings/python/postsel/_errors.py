"""The library's errors and notes, as Python has such things."""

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
    """Issues notes as warnings, on behalf of the caller's caller."""
    for note in notes:
        warning = PostselWarning(note["text"]) if note["warning"] else PostselNote(note["text"])
        warning.kind = note["kind"]
        warnings.warn(warning, stacklevel=3)
