import io
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import numpy as np
import pytest

import spectralembed as se
from support import DEADLINE, assert_same, blobs

X, _ = blobs()


class Viewer(io.StringIO):
    """Stands for a user who presses Ctrl-C on seeing a phase in the progress bar."""

    def __init__(self, awaited):
        super().__init__()
        self.awaited = awaited

    def write(self, text):
        super().write(text)
        if self.awaited in text.split():
            signal.raise_signal(signal.SIGINT)


@pytest.fixture
def ctrl_c():
    # A shell starts its background jobs with the signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("phase", ["pca", "neighbors", "affinities", "init", "factor", "optimization", "placement"])
def test_ctrl_c_ends_a_call_in_its_phase(ctrl_c, phase):
    viewer = Viewer(phase)
    with pytest.raises(KeyboardInterrupt):
        se.embed(X, pca=4, progress=viewer).transform(X, progress=viewer)
    assert re.findall("[a-z]{3,}", viewer.getvalue())[-1] == phase


def test_a_signal_that_arrives_inside_the_library_is_not_lost(ctrl_c):
    # No callback or bar: Python first runs again when the monitor is entered.
    problem = se.Problem(blobs(2000)[0], method="ee", optimizer="gd", tolerance=0, max_seconds=DEADLINE).step()
    presser = subprocess.Popen(["sh", "-c", f"sleep 0.3; kill -INT {os.getpid()}"])
    with pytest.raises(KeyboardInterrupt):
        problem.run(path=[1, 100] * 10_000, progress=False)
    presser.wait()
    before = problem.iterations
    assert problem.stop == "cancelled" and problem.step().iterations > before


def test_other_threads_run_during_a_call():
    # With so long an interval, the thread that is started keeps the GIL until it gives it up itself.
    interval, problem, seen = sys.getswitchinterval(), se.Problem(blobs(3000)[0], repulsion="exact"), threading.Event()
    sys.setswitchinterval(DEADLINE)
    try:
        arguments = {"path": [0.5, 1] * 20, "callback": lambda state: seen.is_set(), "progress": False}
        worker = threading.Thread(target=problem.run, kwargs=arguments)
        worker.start()
        seen.set()
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert problem.stop == "cancelled"


def embed_with(seed):
    return se.embed(X, init="random", threads=2, seed=seed)


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_threads_forks_and_workers_give_the_same_results():
    expected = [embed_with(seed) for seed in (1, 2)]
    with ThreadPoolExecutor(2) as threads:
        results = list(threads.map(embed_with, (1, 2)))
    with multiprocessing.get_context("fork").Pool(2) as pool:
        results += pool.map_async(embed_with, (1, 2)).get(DEADLINE)
    jobs = (joblib.delayed(se.embed)(X, init="random", seed=seed) for seed in (1, 2))
    results += joblib.Parallel(2, timeout=DEADLINE)(jobs)
    for result, wanted in zip(results, expected * 3, strict=True):
        assert_same(result, wanted)
        assert_same(result.transform(X[:2]), wanted.transform(X[:2]))


def test_memory_and_threads_stay_flat_over_a_thousand_runs():
    def status(field):
        return int(re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[1])

    def interrupt(state):
        raise KeyboardInterrupt

    def runs(count):
        options = {"perplexity": 5, "init": "random", "threads": 2}
        for _ in range(count // 2):
            assert se.embed(wide, callback=lambda state: True, **options).stop == "cancelled"
            with pytest.raises(KeyboardInterrupt):
                se.embed(wide, callback=interrupt, **options)

    # Each run holds over 100 kB of points, so a leak of them would come to 100 MB.
    wide = np.random.default_rng(0).normal(size=(40, 800))
    runs(100)
    memory, threads = status("VmRSS"), status("Threads")
    runs(1000)
    assert status("VmRSS") - memory < 30_000 and status("Threads") <= threads
