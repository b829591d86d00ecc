"""Notes and progress while a job runs. An endless search ends only when the test stops it, so nothing here races the clock."""

import io
import pickle
import re
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sklearn.base import clone

import postsel

ENDLESS = {"search": "exact", "criterion": "aic", "cv": 0}


@pytest.fixture
def noise():
    """Too many columns for an exact search ever to end, and a gap that gives a note before the search."""
    rng = np.random.default_rng(1)
    X, y = rng.normal(size=(300, 150)), rng.normal(size=300)
    X[0, 0] = np.nan
    return X, y


class Seen(Exception):
    pass


class Log(io.StringIO):
    """Standard error, as a file."""


class Terminal(Log):
    def isatty(self):
        return True


class Notebook(Log):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize("on_main_thread", [True, False])
def test_a_note_that_is_an_error_ends_the_job_before_its_search(noise, on_main_thread):
    model = postsel.SubsetRegressor(**ENDLESS)
    before = set(threading.enumerate())
    with warnings.catch_warnings(), ThreadPoolExecutor(1) as pool, pytest.raises(postsel.PostselNote) as raised:
        warnings.simplefilter("error")
        model.fit(*noise) if on_main_thread else pool.submit(model.fit, *noise).result()
    assert raised.value.kind == "dropped" and not hasattr(model, "coef_")
    assert set(threading.enumerate()) <= before


def test_each_note_is_issued_once_at_the_line_of_the_call(messy):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = postsel.SubsetRegressor(response="y").fit(messy.assign(double=2 * messy["y"]))
    assert [str(warning.message) for warning in caught] == [note["text"] for note in model.report_["notes"]]
    assert {"labels", "dropped", "exact_fit"} <= {warning.message.kind for warning in caught}
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.filterwarnings("ignore::postsel.PostselNote")
@pytest.mark.parametrize("kind, progress", [(Terminal, None), (Notebook, None), (Log, True)])
def test_long_work_shows_one_line_and_erases_it(noise, monkeypatch, kind, progress):
    stream = kind()

    def stop_at_the_first_line():
        if stream.getvalue().endswith("\r"):
            return
        if "searching" in stream.getvalue():
            raise Seen

    monkeypatch.setattr(stream, "flush", stop_at_the_first_line)
    monkeypatch.setattr(sys, "stderr", stream)
    with pytest.raises(Seen):
        postsel.SubsetRegressor(**ENDLESS, progress=progress).fit(*noise)
    shown = re.fullmatch(r"[^\n]*\r(postsel, \w+ so far: searching[^\r\n]*?) *\r( +)\r", stream.getvalue())
    assert shown and len(shown[2]) == len(shown[1])


@pytest.mark.filterwarnings("ignore::postsel.PostselNote")
@pytest.mark.parametrize("kind, progress", [(Log, None), (Terminal, False)])
def test_long_work_is_silent_otherwise(noise, monkeypatch, kind, progress):
    stream = kind()
    monkeypatch.setattr(sys, "stderr", stream)
    model = postsel.SubsetRegressor(**ENDLESS, timeout=2.5, progress=progress).fit(*noise)
    assert model.report_["interrupted"] and stream.getvalue() == ""


def test_progress_is_a_parameter_like_any_other(diabetes):
    X, y = diabetes
    assert clone(postsel.AverageRegressor(progress=False)).get_params()["progress"] is False
    with pytest.raises(postsel.PostselError, match="progress must be True, False or None"):
        postsel.SubsetRegressor(progress="no").fit(X, y)

    model = postsel.SubsetRegressor().fit(X, y)
    del model.__dict__["progress"]  # as in a pickle of the first release
    old = pickle.loads(pickle.dumps(model))
    assert clone(old).progress is None
    np.testing.assert_array_equal(old.predict(X), clone(old).fit(X, y).predict(X))
