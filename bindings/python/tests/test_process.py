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


@pytest.mark.skipif(sys.platform != "linux", reason="only on Linux are signals kept from Go")
@pytest.mark.parametrize("loads_first", [True, False])
def test_handlers_without_a_signal_stack_run_and_do_no_harm(loads_first):
    # Python's own handlers ask for the signal stack. An extension's, installed by the C library's signal(), do not.
    assert output(f"""
import ctypes
if {loads_first}:
    fit()
numbers, handled = [signal.SIGPROF, signal.SIGALRM, signal.SIGUSR1, signal.SIGCHLD, signal.SIGWINCH, signal.SIGURG], set()
libc = ctypes.CDLL(None)
libc.signal.restype, libc.signal.argtypes = ctypes.c_void_p, [ctypes.c_int, ctypes.c_void_p]
for number in numbers:
    signal.signal(number, lambda number, frame: handled.add(number))
    libc.signal(number, libc.signal(number, int(signal.SIG_IGN)))
ended = threading.Event()
def storm():
    while not ended.wait(0.001):
        for number in numbers:
            os.kill(os.getpid(), number)
sender = threading.Thread(target=storm)
sender.start()
signal.setitimer(signal.ITIMER_PROF, 0.001, 0.001)
problem = postsel.Problem(X, y)
models = np.arange(6000).reshape(-1, 3) % 150
results = {{(postsel.SubsetRegressor(cv=10).fit(X[:, :20], y).intercept_, problem.score(models).sum()) for _ in range(60)}}
signal.setitimer(signal.ITIMER_PROF, 0)
ended.set()
sender.join()
print(len(results), handled == set(numbers))
""") == "1 True"
