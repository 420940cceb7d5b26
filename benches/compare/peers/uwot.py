"""Runs trials with uwot, through uwot.R."""

import json
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from compare.paths import PACKAGE, WORK
from compare.trials import Outcome, Trial


def run(trial: Trial, threads: int) -> Outcome:
    with TemporaryDirectory(dir=WORK) as folder:
        output = Path(folder) / "embedding.npy"
        arguments = (PACKAGE / "peers" / "uwot.R", trial.case.points, output, threads, trial.case.metric)
        printed = subprocess.run(
            ["Rscript", *map(str, arguments)], stdout=subprocess.PIPE, text=True, check=True
        ).stdout
        return Outcome(np.load(output), {"seconds": json.loads(printed.splitlines()[-1])["total"]})
