"""The estimators."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from ._documentation import with_shared_parameters
from ._errors import PostselError
from ._estimator import Estimator
from ._model import Model
from ._parameters import Columns
from ._results import Result


@with_shared_parameters
@dataclass(kw_only=True, repr=False, eq=False)
class SubsetRegressor(Estimator):
    """Least squares on the best subset of the columns, as from `postsel select`.

    X is an array, or a frame of pandas, polars or Arrow. Each parameter but `progress` is a flag of that command.

    Parameters
    ----------
    criterion : str, default=None
        What ranks the models: "rho2", "bic", "ebic", "certified", "aic", "aicc", "cp", "gcv", "sp", "sigma2" or "unbiased".
        The default is "rho2", the estimated squared error on new rows. It is stricter among products, and where the rows
        are few for the candidates.
    search : {"auto", "exact", "forward", "backward", "stepwise"}, default=None
        The default, "auto", tries to prove the best model, and otherwise takes the best of the three greedy searches.
    nbest : int, default=None
        How many models an exact search keeps of each size. None means 1.
    overall : bool, default=False
        Whether an exact search keeps only the best models overall, and not those of each size. That is much faster.
    start : column or list of columns, default=None
        The model from which stepwise search starts.
    timeout : float, default=None
        The seconds after which the search ends with the best model so far.
    (the shared parameters)

    Attributes
    ----------
    coef_ : ndarray of shape (n_columns,)
        The coefficients, with 0 for a column that is not selected.
    intercept_ : float
        The intercept, which is 0 under `no_intercept`.
    columns_ : ndarray of shape (n_columns,)
        The name of each entry of `coef_`: a feature, an indicator such as "site=b", or a formula's term.
    support_ : ndarray of shape (n_features,)
        The mask of the features that the model uses.
    formula_ : str
        The selected terms.
    report_ : dict
        The command's JSON.

    References
    ----------
    H. Leeb (2009). Conditional predictive inference post model selection.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    >>> model = SubsetRegressor(criterion="bic").fit(X, y)
    >>> print(*X.columns[model.support_])
    sex bmi bp s3 s5
    """

    _job: ClassVar[str] = "select"

    search: str | None = None
    overall: bool = False
    start: Columns | None = None

    def _adopt(self, model: Model, result: Result) -> None:
        super()._adopt(model, result)
        self.support_ = self._features_of(result["selected"]["columns"])

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self, "support_")
        return self.support_


@with_shared_parameters
@dataclass(kw_only=True, repr=False, eq=False)
class AverageRegressor(Estimator):
    """An average over all subsets of the columns, as from `postsel average`.

    X is an array, or a frame of pandas, polars or Arrow. Each parameter but `progress` is a flag of that command. As a
    selector, the estimator keeps the features of the columns whose inclusion is at least a half.

    Parameters
    ----------
    criterion : {"bic", "gprior", "ebic", "aic", "aicc"}, default=None
        A model's weight is exp(-criterion/2). The default is "bic", or "gprior" if there are over 44 columns, or if a model
        can have over three quarters as many columns as there are rows.
    method : {"auto", "exact", "sample"}, default=None
        The default, "auto", goes through every model if that is about a second's work, and otherwise samples the models.
    force : bool, default=False
        Whether to go through every model even if that will take over an hour.
    precision : float, default=None
        Samples until no inclusion has a larger standard error, for up to 30 seconds of work. By default sampling gets a
        fraction of a second, which is enough for good predictions.
    g : float, default=None
        The g of "gprior", which is otherwise estimated. Like the next two parameters, it makes that the criterion.
    model_prior : {"sizes", "uniform"}, default=None
        Under the default, "sizes", all sizes of model are equally likely beforehand. Under "uniform" all models are.
    expected_size : float, default=None
        The number of columns that you expect to matter, in place of `model_prior`.
    nbest : int, default=None
        How many of the best models `report_` lists. None means 10.
    timeout : float, default=None
        The seconds after which sampling ends with its estimate so far.
    (the shared parameters)

    Attributes
    ----------
    coef_ : ndarray of shape (n_columns,)
        The averaged coefficients.
    intercept_ : float
        The averaged intercept.
    columns_ : ndarray of shape (n_columns,)
        The name of each entry of `coef_`: a feature, an indicator such as "site=b", or a formula's term.
    inclusion_ : ndarray of shape (n_columns,)
        For each column, the weight of the models that hold it.
    standard_errors_ : ndarray of shape (n_columns,)
        The standard errors of `coef_`, which count the choice of model.
    report_ : dict
        The command's JSON.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, scaled=False)
    >>> print(AverageRegressor().fit(X, y).inclusion_[:3].round(2))
    [0.05 0.98 1.  ]
    """

    _job: ClassVar[str] = "average"

    method: str | None = None
    force: bool = False
    precision: float | None = None
    g: float | None = None
    model_prior: str | None = None
    expected_size: float | None = None

    def _adopt(self, model: Model, result: Result) -> None:
        super()._adopt(model, result)
        if "inclusion" in result:  # which a stored model lacks
            self.inclusion_ = self._by_column(result["inclusion"])
            self.standard_errors_ = self._by_column(result["standard_errors"])

    def _get_support_mask(self) -> NDArray[np.bool_]:
        self._result()
        return self._features_of([column for column, inclusion in zip(self.columns_, self.inclusion_) if inclusion >= 0.5])


def load(path: str | os.PathLike[str]) -> SubsetRegressor | AverageRegressor:
    """Reads a model that the command or `save` has written.

    The model finds its columns by name; an array's columns are named x1, x2, .... Its features are only the columns that it
    needs. A file has no `level` or `risk`, so those are the defaults.

    Parameters
    ----------
    path : str or path
        The model's file.
    """
    stored = Path(path).read_bytes()
    if stored.startswith(b"postsel-data"):
        raise PostselError(f"{path} is reduced data, and not a model; give it to the command's select or average")
    model = Model.load(stored)
    averaged = json.loads(model.stored)["model"].get("averaged", False)
    estimator = AverageRegressor() if averaged else SubsetRegressor()
    estimator._restore(model)
    return estimator
