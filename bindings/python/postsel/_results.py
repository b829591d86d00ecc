"""The parts of the library's JSON that this package reads."""

from typing import TypedDict


class Note(TypedDict):
    kind: str
    text: str
    warning: bool


class News(TypedDict):
    """What a call that is still running has to say."""

    notes: list[Note]
    progress: str


class Regressor(TypedDict):
    name: str
    sources: list[str]


class Selected(TypedDict):
    columns: list[str]


class Result(TypedDict, total=False):
    """The result of a selection or of an average."""

    summary: str
    verbose_summary: str
    notes: list[Note]
    names: list[str]
    layout: list[Regressor]
    selected: Selected
    inclusion: dict[str, float]
    standard_errors: dict[str, float]


class Description(TypedDict):
    """What a model tells of itself."""

    response: str
    weights: str
    weights_column: str
    formula: str
    predictors: list[str]
    intercept: float | None
    coefficients: dict[str, float]
