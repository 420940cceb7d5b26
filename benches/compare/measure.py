"""Runs one program on one case, in a process of its own, and scores what it made."""

import json
import os
import subprocess
from dataclasses import replace
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryDirectory

from compare import divergence, quality
from compare.cases import IMAGE_CASES
from compare.paths import WORK
from compare.programs import Job, Program
from compare.results import Result

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS", "NUMBA_NUM_THREADS")
# Short runs are noisy, so one that takes less than this is made five times, and the median kept.
SHORT_SECONDS = 8.0
REPEATS = 5


def execute(program: Program, job: Job) -> dict[str, float]:
    environment = dict(os.environ) | dict.fromkeys(THREAD_VARIABLES, str(job.threads))
    # A direct child would inherit this process's peak memory; a child of GNU time does not.
    with NamedTemporaryFile("r") as kibibytes:
        command = ["time", "--format=%M", f"--output={kibibytes.name}", *program.command(job)]
        done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True)
        peak = int(kibibytes.read()) * 1024
    printed = json.loads(done.stdout.splitlines()[-1])
    stats = {name: float(value) for name, value in printed.items() if value is not None}
    if "optimization" in stats:
        stats["setup"] = stats["total"] - stats["optimization"]
    return stats | {"peak_mb": peak / 1e6}


def execute_with_curve(program: Program, job: Job) -> Result:
    with TemporaryDirectory(dir=WORK) as folder:
        stats = execute(program, replace(job, snapshots=Path(folder)))
        paths = sorted(Path(folder).glob("*.npy"))
        curve = [(float(path.stem), divergence.kl(job.case, quality.load_embedding(job.case, path))) for path in paths]
    return Result(stats, curve)


def measure(program: Program, job: Job, *, with_curve: bool) -> Result:
    if with_curve and program.takes_snapshots and job.case in IMAGE_CASES:
        first = execute_with_curve(program, job)
    else:
        first = Result(execute(program, job), [])

    runs = [first.stats]
    if first.stats["total"] < SHORT_SECONDS:
        runs += [execute(program, job) for _ in range(REPEATS - 1)]
    median = sorted(runs, key=lambda run: run["total"])[len(runs) // 2]

    scores = quality.score(job.case, quality.load_embedding(job.case, job.output))
    end = [(first.stats["total"], scores["kl"])] if "kl" in scores else []
    return Result(median | scores, first.curve + end)
