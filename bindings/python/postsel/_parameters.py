"""The parameters that both estimators have, and how they become the library's options."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ._errors import PostselError
from ._names import as_known

Column = str | int
Columns = Column | Sequence[Column]


@dataclass(kw_only=True, repr=False, eq=False)
class Parameters:
    """Each is the command's flag of that name, and None stands for its default. A column is a name, or a position in X."""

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
    timeout: float | None = None  # in seconds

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

    # This one is no flag: whether long work shows its progress. None shows it on a terminal and in a notebook.
    progress: bool | None = None


def _listed(value: object) -> list[object]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def as_options(parameters: Mapping[str, object], names: Sequence[str]) -> dict[str, object]:
    """Returns the options of some parameters, for columns with these names."""

    def name_of(column: object) -> object:
        if isinstance(column, str):
            return as_known(column, names)
        if isinstance(column, bool) or not isinstance(column, numbers.Integral):
            return column  # which the library checks
        if not -len(names) <= int(column) < len(names):
            raise PostselError(f"there is no column {column}; X has {len(names)}")
        return names[int(column)]

    options = {name: value for name, value in parameters.items() if value is not None and name != "progress"}
    for name, value in options.items():
        if name in ("exclude", "factor", "date", "include", "start"):
            options[name] = [name_of(column) for column in _listed(value)]
        elif name in ("group", "models"):
            options[name] = [[name_of(column) for column in _listed(columns)] for columns in _listed(value)]
        elif name == "cluster":
            options[name] = name_of(value)
        elif name == "na":
            options[name] = [str(code) for code in _listed(value)]
    return options
