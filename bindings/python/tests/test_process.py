"""How the library behaves in its host. Each script runs in a process of its own."""

import subprocess
import sys

import pytest

START = """
import multiprocessing, os, signal, threading, warnings
import numpy as np, postsel
warnings.simplefilter("ignore")
rng = np.random.default_rng(1)
X, y = rng.normal(size=(300, 150)), rng.normal(size=300)
def fit(_=None):
    return postsel.SubsetRegressor(cv=0).fit(X[:40, :3], y[:40]).intercept_
"""


def output(script):
    done = subprocess.run([sys.executable, "-c", START + script], capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize("send", ["os.kill(os.getpid(), signal.SIGINT)", "signal.raise_signal(signal.SIGINT)"])
def test_ctrl_c_ends_an_endless_search(send):
    # The timer's thread can only run if the search has released the GIL. A shell's background job starts with SIGINT ignored.
    assert output(f"""
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.5, lambda: {send}).start()
try:
    postsel.SubsetRegressor(search="exact", criterion="aic").fit(X, y)
except KeyboardInterrupt:
    for thread in threading.enumerate()[1:]:
        thread.join()
    print(np.isfinite(fit()))
""") == "True"


def test_a_fork_works_before_the_first_use_and_fails_clearly_after():
    assert "forked after it was loaded" in output("""
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply(fit) == fit()
with multiprocessing.get_context("fork").Pool(1) as pool:
    try:
        pool.apply(fit)
    except RuntimeError as error:
        print(error)
""")


def test_ten_thousand_fits_leak_nothing():
    # A result alone has some kilobytes, so to keep one for each fit would take far more than this.
    assert float(output("""
def megabytes():
    return int(open("/proc/self/statm").read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
for _ in range(1000):
    fit()
before = megabytes()
for _ in range(10000):
    fit()
assert threading.active_count() <= 2
print(megabytes() - before)
""")) < 8
