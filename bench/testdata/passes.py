"""Prints the median seconds, over five runs, to load a .npy file and make ten passes X'v over it."""

import statistics
import sys
import time

import numpy


def run(path: str) -> float:
    began = time.perf_counter()
    x = numpy.load(path)
    v = x[:, -1].copy()
    for _ in range(10):
        v @ x
    return time.perf_counter() - began


print(statistics.median(run(sys.argv[1]) for _ in range(5)))
