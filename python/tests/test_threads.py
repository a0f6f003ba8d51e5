"""Long calls leave the interpreter alive: its threads run, Ctrl-C is heard, and it can fork."""

import multiprocessing
import os
import signal
import threading
import time

import numpy as np
import pytest

import linc

SEARCH = "let w = 0\nmatrix m(x: signed(16)) { coefficients = w; effort = best }"
# Words this wide are slow to simulate.
WIDE = "filter f(x: signed(60)) -> signed(8, -70) { coefficients = 1..200; effort = fast }"


def long_search():
    weights = np.random.default_rng(1).integers(-(2**15), 2**15, (48, 48))
    return lambda: linc.compile(SEARCH, {"w": weights}, cache=False)


def long_run():
    wide = linc.compile(WIDE)["f"]
    samples = np.ones(10_000_000, np.int8)
    return lambda: wide.run(samples)


def is_idle():
    before = time.process_time()
    time.sleep(0.2)
    return time.process_time() - before < 0.01


@pytest.mark.parametrize("prepare", [long_search, long_run])
def test_ctrl_c_stops_the_work(prepare):
    work = prepare()
    # The timer's thread can send the signal only if the call has released the interpreter's lock.
    timer = threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT])
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    start = time.monotonic()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            work()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)
    while not is_idle() and time.monotonic() - start < 10:
        pass
    assert time.monotonic() - start < 10


def adders(gain):
    return linc.compile(SEARCH, {"w": gain}, cache=False)["m"].report["adders"]


def test_a_forked_child_can_compile():
    assert adders(7) == 1
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map_async(adders, [4, 45]).get(timeout=60) == [0, 2]
