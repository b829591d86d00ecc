"""What the two estimators share."""

import json
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import validation

from ._data import Data, Frame, as_data, as_frame, narrow_vector, unmasked, without_masks
from ._errors import PostselError, issue
from ._labels import Labels, labels_of, places_by_label
from ._library import Floats
from ._model import Model, response_named
from ._names import is_among, may_be_read, names_of, numbered, unused_name
from ._news import Reporter
from ._parameters import Parameters, as_options
from ._plot import Plot
from ._results import Note, Result
from ._table import Table

if TYPE_CHECKING:
    from sklearn.utils import Tags

Fitted = TypeVar("Fitted", bound="Estimator")

# A prediction repeats the fit's notes about the model itself, and has some that concern only its interval.
_MODEL_NOTES = {"exact_fit", "constant", "aliased", "row_number"}
_INTERVAL_NOTES = {"falls_short", "no_guarantee", "no_weights"}


class Estimator(Parameters, SelectorMixin, RegressorMixin, BaseEstimator):
    _job: ClassVar[str]
    _labels: Labels | None = None  # the labels of the training frame's columns

    def fit(self: Fitted, X: object, y: ArrayLike | None = None, sample_weight: ArrayLike | None = None) -> Fitted:
        """Fits the model.

        Parameters
        ----------
        X : array-like or frame of shape (n_samples, n_features)
            Numbers, text, categories and dates, which may have missing values.
        y : array-like of shape (n_samples,), default=None
            The response. It may be left out if `response` or `formula` names a column of X.
        sample_weight : array-like of shape (n_samples,), default=None
            A row's variance is taken to be inversely proportional to its weight. A row of weight 0 is not used.
        """
        data = as_data(X)
        names = names_of(data)
        named = response_named({"response": self.response, "formula": self.formula})
        response = self.response or named
        if not isinstance(data, np.ndarray) and response in data.columns:
            y = data[response] if y is None else y
            data = data.drop(columns=response)
            names = names_of(data)
        if y is None:
            raise PostselError(f"{type(self).__name__} requires y to be passed, but the target y is None")
        if data.shape[0] == 1:
            raise PostselError("1 sample is too few for any model")

        options = as_options(self.get_params(), names, labels_of(data))
        response = response or unused_name(y, "y", names)
        options["response"] = response
        responses = validation.column_or_1d(unmasked(y), warn=True) if np.asarray(y).ndim == 2 else y
        table = Table(data)
        table.add(names, data, lambda name: may_be_read(name, options))
        table.add_numbers([response], narrow_vector("y", responses, table.rows))
        if sample_weight is not None:
            weights = narrow_vector("sample_weight", sample_weight, table.rows)
            if not weights.any():
                raise PostselError("every sample_weight is zero")
            name = unused_name(sample_weight, "weights", [*names, response])
            options["weights"] = name
            table.add_numbers([name], weights)

        reporter = Reporter(self.progress)
        model, text = Model.fit(self._job, table, options, reporter)
        self._check_columns(data, reset=True)
        self._text: bytes | None = text
        self.report_: Result = json.loads(text)
        table.row_names.in_notes(self.report_["notes"])
        self._names = self.report_.get("names", names)[: len(names)]  # as the results spell them
        self._response = response
        self._labels = labels_of(data)
        self._adopt(model, self.report_)
        reporter.issue_new(self.report_["notes"])
        return self

    def _restore(self, model: Model) -> None:
        """Makes this the estimator of a stored model, whose features are the columns that it needs."""
        predictors = model.description["predictors"]
        self._names, self._text = predictors, None
        self.n_features_in_, self.feature_names_in_ = len(predictors), np.array(predictors, dtype=object)
        self._adopt(model, {"selected": {"columns": predictors}})
        self.columns_ = np.array(list(model.description["coefficients"]), dtype=object)
        self.coef_ = self._by_column(model.description["coefficients"])

    def _adopt(self, model: Model, result: Result) -> None:
        """Sets the fitted attributes."""
        self._model = model
        # A feature's own columns stand in its place, and any computed ones follow. One that has none keeps its place.
        own: dict[str, list[str]] = {}
        self._sources = {regressor["name"]: regressor["sources"] for regressor in result.get("layout", [])}
        for column, sources in self._sources.items():
            is_own = len(sources) == 1 and f"{column}=".replace("`", "").startswith(f"{sources[0]}=")
            own.setdefault(sources[0] if is_own else "", []).append(column)
        columns = [column for name in self._names for column in own.pop(name, [name])]
        columns += [column for rest in own.values() for column in rest]
        self.columns_ = np.array(columns, dtype=object)
        self.coef_ = self._by_column(model.description["coefficients"])
        intercept = model.description["intercept"]
        self.intercept_ = np.nan if intercept is None else intercept
        self.formula_ = model.description["formula"]

    def _by_column(self, values: Mapping[str, float]) -> Floats:
        return np.array([values.get(column, 0.0) for column in self.columns_], dtype=np.float64)

    def _features_of(self, columns: Sequence[str]) -> NDArray[np.bool_]:
        """Returns the mask of the features that some columns of the regression are made from."""
        used = {name for column in columns for name in self._sources.get(column, [column])}
        return np.array([name in used for name in self._names], dtype=np.bool_)

    def _check_columns(self, data: Data, reset: bool) -> None:
        """Records or checks the number and the names of the features, as every estimator does."""
        if isinstance(data, Frame):
            self._check_frame(data, reset)
        elif hasattr(validation, "validate_data"):  # from scikit-learn 1.6 on
            validation.validate_data(self, data, reset=reset, skip_check_array=True)
        else:
            self._check_feature_names(data, reset=reset)
            self._check_n_features(data, reset=reset)

    def _check_frame(self, frame: Frame, reset: bool) -> None:
        """Is _check_columns for the frames whose names only some versions of scikit-learn can read."""
        if reset:
            self.n_features_in_, self.feature_names_in_ = len(frame.columns), np.array(frame.columns, dtype=object)
            return
        estimator = type(self).__name__
        if not hasattr(self, "feature_names_in_"):
            warnings.warn(f"X has feature names, but {estimator} was fitted without feature names")
        else:
            for place, (name, fitted) in enumerate(zip(frame.columns, self.feature_names_in_)):
                if name != fitted:
                    raise PostselError(
                        "The feature names should match those that were passed during fit, in the same order: "
                        f"column {place} is {name!r}, and was {fitted!r}"
                    )
        if len(frame.columns) != self.n_features_in_:
            raise PostselError(f"X has {len(frame.columns)} features, but {estimator} is expecting {self.n_features_in_}")

    def _without_response(self, data: Data) -> Data:
        """Returns the features of new rows, which may have the response beside them, as the training rows may."""
        response = self._model.description["response"] if self._text is None else self._response
        if not isinstance(data, np.ndarray) and response in data.columns:
            return data.drop(columns=response)
        return data

    def _in_training_order(self, data: Data) -> Data:
        """Matches the labels of a pandas frame that are not text. scikit-learn checks only text, and would go by position."""
        if isinstance(data, (np.ndarray, Frame)) or any(isinstance(label, str) for label in data.columns):
            return data
        if self._text is not None and hasattr(self, "feature_names_in_"):
            return data  # scikit-learn warns that the names are lacking
        places = places_by_label(list(data.columns), self._labels, "X")
        return data if places is None else data.take(places, axis=1)

    def _names_for_loaded(self, data: Data) -> list[str]:
        """Returns the names of new columns for a loaded model, which finds the columns that it needs by name."""
        names = names_of(data)
        if isinstance(data, Frame):
            by_position = numbered(len(names))
            if self._names and set(self._names) <= set(by_position) - set(names):
                warnings.warn(f"X has feature names, but {type(self).__name__} was fitted without feature names")
                return by_position
        return names

    def _table_to_predict(self, X: object) -> Table:
        validation.check_is_fitted(self, "coef_")
        data = as_data(X)
        if self._text is None:
            names = self._names_for_loaded(self._in_training_order(data))
        else:
            data = self._in_training_order(self._without_response(data))
            self._check_columns(data, reset=False)
            names = self._names
        table = Table(data)
        table.add(names, data, lambda name: is_among(self._model.description["predictors"])(name))
        return table

    def transform(self, X: object) -> object:
        """Returns the features that the model uses.

        Parameters
        ----------
        X : array-like or frame of shape (n_samples, n_features)
            Rows with the columns of training. A frame may have the response among them.
        """
        validation.check_is_fitted(self, "coef_")
        frame = as_frame(X)
        if frame is None:
            return super().transform(without_masks(X))
        features = self._in_training_order(self._without_response(frame))
        if not isinstance(features, Frame):
            return super().transform(features)
        self._check_columns(features, reset=False)
        return features.keep(self.get_support()).to_numpy()

    def _predict(self, table: Table, options: Mapping[str, object]) -> tuple[Floats, list[Note]]:
        predictions, notes = self._model.predict(table, options, Reporter(self.progress))
        return predictions, [note for note in notes if note["kind"] not in _MODEL_NOTES]

    def predict(self, X: object) -> Floats:
        """Returns the fits. A fit is NaN, with a warning, if its row has a gap, a new level, or a value outside a domain.

        Parameters
        ----------
        X : array-like or frame of shape (n_samples, n_features)
            New rows, with the columns of training.
        """
        predictions, notes = self._predict(self._table_to_predict(X), {"interval": "plugin"})
        issue(note for note in notes if note["kind"] not in _INTERVAL_NOTES)
        return predictions[:, 0].copy()

    def predict_interval(
        self,
        X: object,
        *,
        level: float | Sequence[float] | None = None,
        interval: str | None = None,
        risk: float | None = None,
        side: str = "two",
        sample_weight: ArrayLike | None = None,
    ) -> tuple[Floats, Floats]:
        """Returns the fits, and their limits in an array of the shape (rows, 2, levels), with the lower limit first.

        Parameters
        ----------
        X : array-like or frame of shape (n_samples, n_features)
            New rows, with the columns of training.
        level : float or list of floats, default=None
            The share of new responses to cover. The default is the estimator's `level`.
        interval : {"plugin", "certified", "holdout", "cv"}, default=None
            The kind of interval. The default is the one that `summary` gives.
        risk : float, default=None
            The share of training samples for which a guarantee may fail. The default is the estimator's `risk`.
        side : {"two", "lower", "upper"}, default="two"
            Which limits are finite.
        sample_weight : array-like of shape (n_samples,), default=None
            The weights of the new rows, if the model was fitted with weights, even if those were all 1.
        """
        table = self._table_to_predict(X)
        if sample_weight is not None:
            description = self._model.description
            weights = description.get("weights_column", description["weights"])  # an older pickle has only the second
            if not weights:
                raise PostselError("the model has no weights, and so takes no sample_weight; fit it with sample_weight")
            table.add_numbers([weights], narrow_vector("sample_weight", sample_weight, table.rows))
        options = {"interval": interval, "side": side, "risk": self.risk if risk is None else risk}
        levels = np.ravel(np.array(self.level if level is None else level)).tolist()
        results = [self._predict(table, {**options, "level": each}) for each in levels]
        issue({note["text"]: note for _, notes in results for note in notes}.values())
        return results[0][0][:, 0].copy(), np.stack([predictions[:, 1:] for predictions, _ in results], axis=2)

    def _result(self) -> bytes:
        validation.check_is_fitted(self, "coef_")
        if self._text is None:
            raise PostselError("a loaded model has no report of its search; pickle the estimator to keep that")
        return self._text

    def summary(self, verbose: bool = False) -> str:
        """Returns the command's report.

        Parameters
        ----------
        verbose : bool, default=False
            Whether to give every interval and every estimate of the error, and the best models of an average.
        """
        self._result()
        short = self.report_["summary"]
        return _Report(self.report_.get("verbose_summary", short) if verbose else short)  # an older pickle has only one

    def plot(self) -> Plot:
        """Returns the command's plot."""
        return Plot(self._result())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model, for `postsel.load` and for the command's predict.

        Parameters
        ----------
        path : str or path
            The file to write.
        """
        validation.check_is_fitted(self, "coef_")
        Path(path).write_bytes(self._model.stored)

    def _more_tags(self) -> dict[str, bool]:  # before scikit-learn 1.6
        return {"allow_nan": True}

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


class _Report(str):
    """Text that a notebook shows as it is, without quotes."""

    def __repr__(self) -> str:
        return str(self)
