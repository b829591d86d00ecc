"""Scoring, for those who write their own search."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._data import unmasked, vector
from ._errors import PostselError
from ._library import Floats, Handle, Matrix, Watch, call, encoded, interruptibly

Integers = NDArray[np.int64]

# Up to so many columns in all its models, and so many in each, a batch ends within a fraction of a second.
_QUICK_ENTRIES, _QUICK_SIZE = 1 << 16, 32


class Problem:
    """A regression that is reduced once, so that any of its models is scored without the rows.

    X and y must be finite numbers. X is read where it lies, in C or Fortran order, and is not kept. A Problem may be
    used from many threads. `workers` is the number of cores for each call; the default is all.
    """

    def __init__(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        no_intercept: bool = False,
        workers: int | None = None,
    ) -> None:
        values = np.asarray(unmasked(X) if isinstance(X, np.ma.MaskedArray) else X, dtype=np.float64)
        if values.ndim != 2:
            raise PostselError(f"X must have two dimensions, and has the shape {values.shape}")
        self.n_samples, self.n_features = values.shape
        response = vector("y", y, self.n_samples)
        weights = None if sample_weight is None else vector("sample_weight", sample_weight, self.n_samples)
        options = encoded({"no_intercept": no_intercept, "workers": workers})
        self._handle = Handle()
        self._empty_rank = 0 if no_intercept else 1

        def reduce(watch: Watch | None) -> None:
            weights_at = None if weights is None else weights.ctypes.data
            call("problem_new", Matrix(values), response.ctypes.data, weights_at, options, watch, self._handle)

        interruptibly(reduce)

    def score(self, models: ArrayLike | Iterable[Iterable[int]]) -> Floats:
        """Returns the residual sum of squares of each model.

        `models` has a row for each: an integer array of column numbers, a boolean mask of the columns, or lists of
        column numbers of any lengths. Thousands at a time are fastest.

        A model may not have a column twice. So a mask of the integers 0 and 1 is an error, and needs `astype(bool)`.
        """
        starts, columns = self._flatten(models)
        rss = np.empty(len(starts) - 1)
        ranks = np.empty(len(rss), dtype=np.int64)

        def score(watch: Watch | None) -> None:
            batch = len(rss), starts.ctypes.data, columns.ctypes.data
            call("problem_score", self._handle, *batch, watch, rss.ctypes.data, ranks.ctypes.data)

        if len(columns) <= min(_QUICK_ENTRIES, _QUICK_SIZE * len(rss)) and self.n_features < self.n_samples:
            score(None)
        else:
            _refuse_repeats(starts, columns, np.arange(min(1, len(rss))))  # so that masks of integers fail before the work
            interruptibly(score)
        # A repeated column lowers a model's rank. To look for one in every model would take longer than to score them.
        if ranks.sum() < len(columns) + self._empty_rank * len(rss):
            _refuse_repeats(starts, columns, np.flatnonzero(ranks < np.diff(starts) + self._empty_rank))
        return rss

    def _flatten(self, models: object) -> tuple[Integers, Integers]:
        """Returns where each model starts, and then the end, in a list of all their columns; and that list."""
        if hasattr(models, "to_numpy"):
            models = models.to_numpy()
        if isinstance(models, np.ndarray) and models.ndim == 2:
            sizes = models.sum(axis=1) if models.dtype == np.bool_ else None
            columns = self._columns(models)
            if sizes is None:
                return np.arange(len(models) + 1, dtype=np.int64) * models.shape[1], columns
        elif isinstance(models, Iterable):
            each = [self._columns(np.asarray(model if isinstance(model, np.ndarray) else _listed(model))) for model in models]
            sizes = np.array([len(model) for model in each], dtype=np.int64)
            columns = np.concatenate([np.empty(0, dtype=np.int64), *each])
        else:
            raise TypeError(f"models must be an array or a list, and not {type(models).__name__}")
        return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64), columns

    def _columns(self, models: NDArray[np.generic]) -> Integers:
        """Returns those of one model or of several, one after another."""
        if models.dtype == np.bool_:
            if models.shape[-1] != self.n_features:
                raise PostselError(f"a mask has {models.shape[-1]} entries, and X has {self.n_features} columns")
            return np.ascontiguousarray(np.nonzero(models)[-1], dtype=np.int64)
        if models.size and models.dtype.kind not in "iu":
            raise TypeError(f"a model's columns must be integers or a boolean mask, and not {models.dtype}")
        return np.require(models, np.int64, ["C", "A"]).reshape(-1)


def _refuse_repeats(starts: Integers, columns: Integers, suspects: Integers) -> None:
    """Raises an error if one of the suspect models has a column twice."""
    for suspect in suspects.tolist():
        model = columns[starts[suspect]:starts[suspect + 1]].tolist()
        if len(set(model)) < len(model):
            repeated = Counter(model).most_common(1)[0][0]
            raise PostselError(
                f"model {suspect} has column {repeated} more than once. Integers are column numbers; "
                "if the models are masks of 0 and 1, convert them with astype(bool)"
            )


def _listed(model: object) -> list[object]:
    if not isinstance(model, Iterable):
        raise TypeError("each model must be a list of columns; for a single model, give [model]")
    return list(model)
