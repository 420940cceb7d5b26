"""Runs searches with another build of libspectral, such as the last release."""

import hashlib
import os
from pathlib import Path

from compare.search import ours
from compare.trials import Outcome, Trial

VARIABLE = "SPECTRAL_BASELINE"


def version() -> str:
    return hashlib.sha256(Path(os.environ[VARIABLE]).read_bytes()).hexdigest()[:10]


def run(trial: Trial, threads: int) -> Outcome:
    # Each program has a worker of its own, so this process has loaded no other build.
    os.environ["SPECTRAL_LIBRARY"] = os.environ[VARIABLE]
    return ours.run(trial, threads)
