"""Embed with tsne-h2pack's defaults, in a trial or as a script: POINTS.npy OUT.npy THREADS."""

import json
import sys
from functools import cache

import numpy as np
from numpy.typing import NDArray
from tsne_h2pack import TSNE

from compare.peers.compiled import timed
from compare.trials import Outcome, Trial

# Where its search changes from an exact one to PyNNDescent, which must be compiled.
APPROXIMATE_FROM = 10_000


@cache
def warm_up(threads: int) -> None:
    """Asking for trees makes it use PyNNDescent on few points."""
    points = np.random.default_rng(0).normal(size=(500, 10)).astype(np.float32)
    TSNE(n_jobs=threads, max_iter=250, knn_params={"n_trees": 4}).fit_transform(points)


def embed(points: NDArray[np.float32], threads: int) -> Outcome:
    if len(points) >= APPROXIMATE_FROM:
        warm_up(threads)
    return timed(lambda: TSNE(n_jobs=threads).fit_transform(points))


def run(trial: Trial, threads: int) -> Outcome:
    return embed(np.load(trial.case.points), threads)


def main() -> None:
    source, target, threads = sys.argv[1:]
    outcome = embed(np.load(source), int(threads))
    np.save(target, outcome.array)
    # It does not say when its optimisation begins.
    print(json.dumps({"total": outcome.stats["seconds"]}))


if __name__ == "__main__":
    main()
