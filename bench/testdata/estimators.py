"""Times the Python package, or a peer. Prints the seconds, and then what the benchmark checks or reports.

usage: estimators.py score IMPL DATA.csv MODELS.txt | fit IMPL DATA.csv | memory ORDER
The response is the last column.
"""

import statistics
import sys
import time
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.linear_model import LassoCV, LinearRegression

import postsel

Floats = NDArray[np.float64]


def seconds_of(run: Callable[[], object]) -> list[float]:
    run()
    times: list[float] = []
    while sum(times) < 5:
        began = time.perf_counter()
        run()
        times.append(time.perf_counter() - began)
    return times


def read(path: str) -> tuple[Floats, Floats]:
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    return table[:, :-1].copy(), table[:, -1].copy()


def by_cholesky(gram: Floats, models: NDArray[np.int64]) -> Floats:
    """Borders each model's Gram matrix with the response, so that the last pivot is its RSS. Batches stay in the cache."""
    bordered = np.column_stack([models, np.full(len(models), len(gram) - 1)])
    batches = np.array_split(bordered, len(models) // 256)
    pivots = [np.linalg.cholesky(gram.take(batch[:, :, None] * len(gram) + batch[:, None, :]))[:, -1, -1] for batch in batches]
    return np.asarray(np.concatenate(pivots) ** 2)


def score(impl: str, data: str, listed: str) -> list[float]:
    """Returns the least time, as the benchmark takes it of Go, and the sum of the RSS."""
    X, y = read(data)
    models = np.loadtxt(listed, dtype=np.int64)
    problem = postsel.Problem(X, y, workers=1)
    gram = np.cov(np.column_stack([X, y]), rowvar=False) * (len(y) - 1)
    runs: dict[str, Callable[[], Floats]] = {"python": lambda: problem.score(models), "numpy": lambda: by_cholesky(gram, models)}
    return [min(seconds_of(runs[impl])), runs[impl]().sum()]


def fit(impl: str, data: str) -> list[float]:
    X, y = read(data)
    estimator = {
        "python": postsel.SubsetRegressor(),
        "sequential": SequentialFeatureSelector(LinearRegression(), n_features_to_select=6),
        "lasso": LassoCV(),
    }[impl]
    return [statistics.median(seconds_of(lambda: estimator.fit(X, y)))]


def resident_bytes(field: str) -> float:
    with open("/proc/self/status") as status:
        return next(1024 * float(line.split()[1]) for line in status if line.startswith(field))


def memory(order: str) -> list[float]:
    """Also returns the memory that a fit of 1000×100,000 adds at its peak, over the size of the data."""
    rng = np.random.default_rng(1)
    X = rng.normal(size=(1000, 100_000)) if order == "rows" else rng.normal(size=(100_000, 1000)).T
    y = X[:, :10].sum(axis=1) + rng.normal(size=1000)
    before, began = resident_bytes("VmRSS"), time.perf_counter()
    model = postsel.SubsetRegressor().fit(X, y)
    seconds = time.perf_counter() - began
    if not model.support_[:10].all():
        sys.exit("the fit missed a true column")
    return [seconds, (resident_bytes("VmHWM") - before) / X.nbytes]


warnings.simplefilter("ignore", postsel.PostselNote)
jobs: dict[str, Callable[..., list[float]]] = {"score": score, "fit": fit, "memory": memory}
print(*jobs[sys.argv[1]](*sys.argv[2:]))
