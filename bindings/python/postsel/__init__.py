"""Select and average linear models, with prediction intervals that hold after selection.

SubsetRegressor and AverageRegressor are scikit-learn estimators. Problem scores models for a search of your own.
The statistics are all in the library that this package loads.
"""

from ._errors import PostselError, PostselNote, PostselWarning
from ._plot import Plot
from ._problem import Problem
from ._regressors import AverageRegressor, SubsetRegressor, load

__all__ = ["AverageRegressor", "Plot", "PostselError", "PostselNote", "PostselWarning", "Problem", "SubsetRegressor", "load"]
