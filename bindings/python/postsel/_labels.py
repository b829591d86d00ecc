"""Matching the columns of two frames by their labels, which need not be text."""

from collections.abc import Hashable, Sequence

from ._data import as_frame
from ._errors import PostselError, warn_of_positions

Labels = Sequence[Hashable]


def labels_of(data: object) -> Labels | None:
    """Returns the labels of a frame's columns, or None for anything but a frame."""
    frame = as_frame(data)
    return None if frame is None else list(frame.columns)


def _are_positions(labels: Labels) -> bool:
    """Reports whether some labels are 0, 1, 2, ..., which pandas gives to columns that have none."""
    return list(labels) == list(range(len(labels)))


def places_by_label(given: Labels, known: Labels | None, what: str) -> list[int] | None:
    """Returns the place among the given labels of each known one, or None if the columns are to be taken as they stand.

    `known` is None if the training columns had no labels. `what` names the owner of the given labels, for a message.
    """
    if given == known:
        return None
    places = {label: place for place, label in enumerate(given)}
    if known is not None and len(places) == len(given) == len(known) and set(known) == set(places):
        return [places[label] for label in known]
    if _are_positions(given):
        return None
    if known is None or (_are_positions(known) and places.keys().isdisjoint(known)):
        warn_of_positions(f"the labels of {what} match none of the training columns, so its columns are taken by position")
        return None
    for label in known:
        if label not in places:
            raise PostselError(f"{what} has no column labelled {label!r}; to match its columns by position, give an array")
    raise PostselError(f"{what} must have each of the {len(known)} training labels once, and has {len(given)} labels")
