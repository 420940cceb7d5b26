"""Runs trials with PaCMAP's defaults. It is given no seed, since a seed holds its search to one thread."""

from functools import cache

import numpy as np
from pacmap import PaCMAP

from compare.peers.compiled import timed
from compare.trials import Outcome, Trial

DISTANCES = {"euclidean": "euclidean", "cosine": "angular"}


@cache
def warm_up(distance: str) -> None:
    points = np.random.default_rng(0).normal(size=(300, 10)).astype(np.float32)
    PaCMAP(distance=distance, num_iters=(2, 2, 2)).fit_transform(points)


def run(trial: Trial, threads: int) -> Outcome:
    """It takes its threads from the worker's environment."""
    points, distance = np.load(trial.case.points), DISTANCES[trial.case.metric]
    warm_up(distance)
    return timed(lambda: PaCMAP(distance=distance).fit_transform(points))
