"""The parameters that both estimators have, and how they become the library's options."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ._data import as_frame
from ._errors import PostselError, issue, warn_of_positions
from ._labels import Labels
from ._names import as_known

Column = str | int
Columns = Column | Sequence[Column]


@dataclass(kw_only=True, repr=False, eq=False)
class Parameters:
    """The fields that both estimators have. SHARED_DOCUMENTATION, in _documentation.py, describes them."""

    # How the columns become a regression.
    response: str | None = None
    formula: str | None = None
    quadratic: bool = False
    no_intercept: bool = False
    exclude: Columns | None = None
    factor: Columns | None = None
    date: Columns | None = None
    date_order: str | None = None
    na: str | float | Sequence[str | float] | None = None
    missing: str | None = None
    rare: int | None = None

    # The family of candidates, and how they are ranked.
    include: Columns | None = None
    group: Sequence[Columns] | None = None
    block_size: int | None = None
    min_size: int | None = None
    max_size: int | None = None
    hierarchy: str | None = None
    pool: int | None = None
    models: Sequence[Columns] | None = None
    criterion: str | None = None
    nbest: int | None = None
    timeout: float | None = None

    # The intervals.
    level: float | None = None
    risk: float | None = None
    holdout: float | None = None
    cv: int | None = None
    cluster: Column | None = None
    seed: int | None = None

    # The machine.
    workers: int | None = None
    isa: str | None = None
    max_memory: float | None = None

    # The library has no option for this.
    progress: bool | None = None


def _is_single(value: object) -> bool:
    return isinstance(value, str) or not isinstance(value, Iterable)


def _listed(value: object) -> list[object]:
    """Returns the items of a parameter's value, without any that are masked."""
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return [item for item in items if item is not np.ma.masked]


def _sets_of_columns(name: str, value: object) -> list[list[object]]:
    """Returns the groups or the models. A flat list of columns is one group, as in R and for the command."""
    if isinstance(value, Mapping) or as_frame(value) is not None:  # whose items would be its keys, and not its contents
        raise PostselError(f"`{name}` takes lists, and not a {type(value).__name__}")
    items = _listed(value)
    is_flat = len(items) > 1 and all(map(_is_single, items))
    if is_flat and name == "group":
        return [items]
    if is_flat:
        text = f"`{name}` is a flat list, so each column is a model of its own; give a list for each model, as in [['a', 'b']]"
        issue([{"kind": "flat_list", "text": text, "warning": True}])
    return [_listed(columns) for columns in items]


def as_options(parameters: Mapping[str, object], names: Sequence[str], labels: Labels | None) -> dict[str, object]:
    """Returns the options of some parameters, for columns with these names, and with these labels in their frame."""
    label_places = {label: place for place, label in enumerate(labels or [])}
    doubtful: list[int] = []  # positions that are also the label of another column

    def name_of(column: object) -> object:
        if isinstance(column, str):
            return as_known(column, names)
        if isinstance(column, bool) or not isinstance(column, numbers.Integral):
            return column  # which the library checks
        if not -len(names) <= int(column) < len(names):
            raise PostselError(f"there is no column {column}; X has {len(names)}")
        position = int(column) % len(names)
        if label_places.get(int(column), position) != position:
            doubtful.append(int(column))
        return names[position]

    options = {name: value for name, value in parameters.items() if value is not None and name != "progress"}
    for name, value in options.items():
        if name in ("exclude", "factor", "date", "include", "start"):
            options[name] = [name_of(column) for column in _listed(value)]
        elif name in ("group", "models"):
            options[name] = [[name_of(column) for column in columns] for columns in _sets_of_columns(name, value)]
        elif name == "cluster":
            options[name] = name_of(value)
        elif name == "na":
            options[name] = [str(code) for code in _listed(value)]
    if doubtful:
        warn_of_positions(f"an integer in a parameter is a position in X, so {doubtful[0]} is not the column with that label")
    return options
