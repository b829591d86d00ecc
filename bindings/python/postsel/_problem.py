"""Scoring, for those who write their own search."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._data import as_frame, is_from_pandas, vector, without_masks
from ._errors import PostselError
from ._labels import Labels, labels_of, places_by_label
from ._library import Floats, Handle, Matrix, Watch, call, encoded, interruptibly
from ._rows import RowNames

Integers = NDArray[np.int64]

# Up to so many columns in all its models, and so many in each, a batch ends within a fraction of a second.
_QUICK_ENTRIES, _QUICK_SIZE = 1 << 16, 32


class Problem:
    """A regression that is reduced once, so that any of its models is scored without the rows.

    A Problem may be used from many threads.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_features)
        Finite numbers. An array is read where it lies, in C or Fortran order, and is not kept.
    y : array-like of shape (n_samples,)
        The response, likewise finite.
    sample_weight : array-like of shape (n_samples,), default=None
        The weights of weighted least squares.
    no_intercept : bool, default=False
        Whether to fit through the origin.
    workers : int, default=None
        The number of cores for each call. The default is all.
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
        values = np.asarray(without_masks(X), dtype=np.float64)
        if values.ndim != 2:
            raise PostselError(f"X must have two dimensions, and has the shape {values.shape}")
        self.n_samples, self.n_features = values.shape
        response = vector("y", y, self.n_samples)
        weights = None if sample_weight is None else vector("sample_weight", sample_weight, self.n_samples)
        options = encoded({"no_intercept": no_intercept, "workers": workers})
        self._labels = labels_of(X)
        self._handle = Handle()
        self._empty_rank = 0 if no_intercept else 1

        def reduce(watch: Watch | None) -> None:
            weights_at = None if weights is None else weights.ctypes.data
            call("problem_new", Matrix(values), response.ctypes.data, weights_at, options, watch, self._handle)

        with RowNames(X).in_errors():
            interruptibly(reduce)

    def score(self, models: ArrayLike | Iterable[Iterable[int]]) -> Floats:
        """Returns the residual sum of squares of each model.

        Parameters
        ----------
        models : array-like or list of lists
            A row for each model: an integer array of column numbers, a boolean mask of the columns, or lists of column
            numbers of any lengths. Thousands at a time are fastest. A boolean frame or series is matched to X by its labels.
            In a masked array of column numbers, the masked entries are no part of any model. A model may not have a column
            twice, so a mask of the integers 0 and 1 is an error, and needs `astype(bool)`.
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
        frame = None if isinstance(models, list) else as_frame(models)
        if frame is not None:
            models = self._in_order_of_x(frame.to_numpy(), list(frame.columns))
        elif hasattr(models, "to_numpy"):
            models = models.to_numpy()
        if isinstance(models, np.ndarray) and models.ndim == 2 and not _has_masked_entry(models):
            models = np.asarray(models)
            sizes = models.sum(axis=1) if models.dtype == np.bool_ else None
            columns = self._columns(models)
            if sizes is None:
                return np.arange(len(models) + 1, dtype=np.int64) * models.shape[1], columns
        elif isinstance(models, Iterable):
            each = [self._columns(self._as_array(model)) for model in models]
            sizes = np.array([len(model) for model in each], dtype=np.int64)
            columns = np.concatenate([np.empty(0, dtype=np.int64), *each])
        else:
            raise TypeError(f"models must be an array or a list, and not {type(models).__name__}")
        return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64), columns

    def _as_array(self, model: object) -> NDArray[np.generic]:
        """Returns the column numbers or the boolean mask of one model."""
        if isinstance(model, list):
            return np.asarray(model)
        if isinstance(model, np.ma.MaskedArray) and _has_masked_entry(model):
            if model.dtype == np.bool_:
                raise PostselError("a boolean mask has a masked entry; say what it stands for, as with filled(False)")
            return np.extract(~model.mask, np.asarray(model))
        if isinstance(model, np.ndarray):
            return np.asarray(model)
        if is_from_pandas(model, "Series"):
            return self._in_order_of_x(np.asarray(_listed(model)), list(getattr(model, "index")))
        return np.asarray(_listed(model))

    def _in_order_of_x(self, models: NDArray[np.generic], labels: Labels) -> NDArray[np.generic]:
        """Puts the entries of boolean masks in the order of X's columns. The labels of column numbers mean nothing."""
        if models.dtype == np.object_ and models.size and all(isinstance(cell, (bool, np.bool_)) for cell in models.flat):
            models = models.astype(np.bool_)  # as from pandas' nullable booleans
        places = places_by_label(labels, self._labels, "a mask") if models.dtype == np.bool_ else None
        return models if places is None else models[..., places]

    def _columns(self, models: NDArray[np.generic]) -> Integers:
        """Returns the column numbers of one model or of several, one model after another."""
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


def _has_masked_entry(values: object) -> bool:
    return isinstance(values, np.ma.MaskedArray) and bool(np.any(values.mask))


def _listed(model: object) -> list[object]:
    if not isinstance(model, Iterable):
        raise TypeError("each model must be a list of columns; for a single model, give [model]")
    if isinstance(model, Mapping):
        raise TypeError("each model must be a list of columns, and not a mapping")
    return list(model)
