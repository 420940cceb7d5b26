"""Runs a program's trials in one process of its own, so that it is imported and compiled only once."""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from importlib import import_module
from multiprocessing import get_context

from compare.measure import THREAD_VARIABLES
from compare.trials import Outcome, Trial

# A trial that takes no longer than this is made three times, and the median kept.
SHORT_SECONDS = 3.0
REPEATS = 3


def median_outcome(trial: Trial, threads: int) -> Outcome:
    run = import_module(trial.runner.module).run
    outcomes: list[Outcome] = [run(trial, threads)]
    first = outcomes[0].stats
    if "seconds" in first and first["seconds"] + first.get("preparation", 0) <= SHORT_SECONDS:
        outcomes += [run(trial, threads) for _ in range(REPEATS - 1)]
        outcomes.sort(key=lambda outcome: outcome.stats["seconds"])
    median = outcomes[len(outcomes) // 2]
    return Outcome(median.array, median.stats | {"runs": len(outcomes)})


def keep_out_of_report() -> None:
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())


class Worker:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.pool: ProcessPoolExecutor | None = None

    def run(self, trial: Trial) -> Outcome:
        if self.pool is None:
            os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(self.threads)))
            self.pool = ProcessPoolExecutor(1, get_context("spawn"), keep_out_of_report)
        try:
            return self.pool.submit(median_outcome, trial, self.threads).result()
        except BrokenProcessPool:
            self.close()
            raise

    def close(self) -> None:
        if self.pool:
            self.pool.shutdown()
            self.pool = None
