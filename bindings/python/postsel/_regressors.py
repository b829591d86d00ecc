"""The estimators."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from ._estimator import Estimator
from ._model import Model
from ._parameters import Columns
from ._results import Result


@dataclass(kw_only=True, repr=False, eq=False)
class SubsetRegressor(Estimator):
    """Least squares on the best subset of the columns, as from `postsel select`.

    The default search, "auto", tries to prove the best model, and otherwise takes the best of forward, backward and stepwise
    search. The default criterion is "rho2". It is stricter among products, and where the rows are few for the candidates.

    The parameters are that command's flags, with underscores. X is an array, or a frame of pandas, polars or Arrow.

    Work of over two seconds shows its progress on a terminal or in a notebook. `progress` forces that on or off.

    Attributes
    ----------
    coef_, intercept_ : The fit, with 0 for a column that is not selected.
    columns_ : The name of each entry of `coef_`. That is a feature, an indicator such as "site=b", or a formula's term.
    support_ : The mask of the features that the model uses.
    formula_ : The selected terms.
    report_ : The command's JSON, as a dictionary.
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


@dataclass(kw_only=True, repr=False, eq=False)
class AverageRegressor(Estimator):
    """An average over all subsets of the columns, as from `postsel average`.

    The parameters are that command's flags, with underscores. X is an array, or a frame of pandas, polars or Arrow. As a
    selector it keeps the features of the columns whose inclusion is at least a half.

    Work of over two seconds shows its progress on a terminal or in a notebook. `progress` forces that on or off.

    Attributes
    ----------
    coef_, intercept_ : The averaged fit.
    columns_ : The name of each entry of `coef_`. That is a feature, an indicator such as "site=b", or a formula's term.
    inclusion_ : For each of those, the weight of the models that hold it.
    standard_errors_ : Those of `coef_`, which count the choice of model.
    report_ : The command's JSON, as a dictionary.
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

    It finds its columns by name, and those of an array are x1, x2, .... Its features are just those that it needs.
    """
    model = Model.load(Path(path).read_bytes())
    averaged = json.loads(model.stored)["model"].get("averaged", False)
    estimator = AverageRegressor() if averaged else SubsetRegressor()
    estimator._restore(model)
    return estimator
