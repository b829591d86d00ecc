import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def diabetes():
    frame = pd.read_csv(Path(__file__).parents[3] / "cmd/postsel/testdata/diabetes.csv")
    return frame.drop(columns="y"), frame["y"]


@pytest.fixture
def messy():
    """Text, categories, truth values, dates and gaps, of which all but the labels matter."""
    rng, rows = np.random.default_rng(1), 240
    frame = pd.DataFrame({
        "dose": rng.normal(size=rows).round(3),
        "site": rng.choice(["north", "south", "west"], rows).astype(object),
        "grade": pd.Categorical(rng.choice(["a", "b"], rows), categories=["b", "unused", "a"]),
        "smokes": rng.random(rows) < 0.5,
        "count": pd.array(rng.integers(9, size=rows), dtype="Int64"),
        "day": pd.Timestamp("2020-01-13") + pd.to_timedelta(rng.integers(300, size=rows), unit="D"),
        "label": [f"row {i}" for i in range(rows)],
    })
    effects = [frame["dose"], frame["site"] == "west", frame["grade"] == "a", frame["smokes"], frame["count"] / 4]
    frame["y"] = (sum(effect.astype(float) for effect in effects) + frame["day"].dt.dayofyear / 200 + rng.normal(size=rows) / 2)
    frame.loc[3, "dose"] = np.nan
    frame.loc[5, "site"] = None
    frame.loc[7, "count"] = pd.NA
    return frame


@pytest.fixture
def command():
    def run(*arguments):
        words = [os.environ["POSTSEL_COMMAND"], *map(str, arguments)]
        return subprocess.run(words, check=True, capture_output=True, text=True).stdout

    return run
