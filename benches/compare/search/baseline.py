"""Times the search of another build of libspectral, which need have no search handle."""

import hashlib
import os
from pathlib import Path

import numpy as np

from compare.library import Problem
from compare.search import ours
from compare.trials import Outcome, Trial

VARIABLE = "SPECTRAL_BASELINE"


def version() -> str:
    return hashlib.sha256(Path(os.environ[VARIABLE]).read_bytes()).hexdigest()[:10]


def run(trial: Trial, threads: int) -> Outcome:
    # Each program has a worker of its own, so this process has loaded no other build.
    os.environ["SPECTRAL_LIBRARY"] = os.environ[VARIABLE]
    points, options = ours.arguments(trial, threads)
    problem = Problem(ours.create("problem", points, {**options, "affinity": "uniform"}))
    seconds = problem.stat("seconds_neighbors")
    return Outcome(np.empty(0), {"seconds": seconds, "preparation": problem.stat("seconds_affinities")})
