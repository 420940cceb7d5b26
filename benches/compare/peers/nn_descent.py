"""Runs searches with PyNNDescent. It is given no seed, and its lists count the point itself."""

from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compare import reference
from compare.peers.compiled import timed
from compare.search import inputs, tasks
from compare.trials import Outcome, Trial

WARM_UP_SHAPE = (1_000, 20)


def search(points: NDArray[np.float32], count: int, metric: str, threads: int) -> NDArray[Any]:
    index = import_module("pynndescent").NNDescent(points, metric=metric, n_neighbors=count + 1, n_jobs=threads)
    return np.asarray(index.neighbor_graph[0])


@cache
def warm_up(metric: str, threads: int) -> None:
    search(np.random.default_rng(0).normal(size=WARM_UP_SHAPE).astype(np.float32), 15, metric, threads)


def run(trial: Trial, threads: int) -> Outcome:
    points, count, queries = inputs.load(trial.case), int(dict(trial.settings)["neighbors"]), tasks.sample(trial)
    warm_up(trial.case.metric, threads)
    outcome = timed(lambda: search(points, count, trial.case.metric, threads))
    return Outcome(reference.without_self(outcome.array[queries], queries), outcome.stats)
