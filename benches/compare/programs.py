"""The programs that are compared: how each is built and called, and on which cases."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from compare.cases import CASES, COIL, IMAGE_CASES, MNIST, MNIST_MEDIUM, MNIST_SMALL, Case
from compare.paths import BENCHES, PACKAGE, ROOT, WORK

# The size from which the bhtsne crate's documentation prefers its interpolation to Barnes-Hut.
BHTSNE_INTERPOLATION_FROM = 50_000


@dataclass(frozen=True)
class Job:
    case: Case
    output: Path
    threads: int
    snapshots: Path | None


Command = list[str | Path]


@dataclass(frozen=True)
class Program:
    name: str
    command: Callable[[Job], Command]
    default_cases: Collection[Case]
    takes_snapshots: bool = False


def cargo_executable(name: str, *arguments: str, folder: Path, rustflags: str | None = None) -> Path:
    environment = dict(os.environ) | ({"RUSTFLAGS": rustflags} if rustflags else {})
    command = ["cargo", *arguments, "--quiet", "--message-format=json-render-diagnostics"]
    built = subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True, check=True)
    messages = map(json.loads, built.stdout.splitlines())
    return next(
        Path(each["executable"]) for each in messages if each.get("executable") and each["target"]["name"] == name
    )


@cache
def spectral_executable() -> Path:
    return cargo_executable("embed", "bench", "--bench=embed", "--no-run", folder=ROOT)


@cache
def bhtsne_executable() -> Path:
    # It does not choose vector instructions at run time, so it is compiled for this processor.
    arguments = ("build", "--release", f"--target-dir={WORK / 'bhtsne'}")
    return cargo_executable("bhtsne-peer", *arguments, folder=BENCHES / "bhtsne", rustflags="-C target-cpu=native")


def spectral(job: Job, *, from_pixels: bool = False, **options: object) -> Command:
    settings = {"threads": job.threads, "snapshots": job.snapshots, **options}
    source = job.case.pixels if from_pixels else job.case.points
    pairs = [f"{name}={value}" for name, value in settings.items() if value is not None]
    return [spectral_executable(), source, job.output, *pairs]


def python_peer(module: str, job: Job) -> Command:
    snapshots = [job.snapshots] if job.snapshots else []
    return [sys.executable, "-m", f"compare.peers.{module}", job.case.points, job.output, str(job.threads), *snapshots]


def bhtsne(job: Job) -> Command:
    mode = "barnes-hut" if job.case.rows < BHTSNE_INTERPOLATION_FROM else "fit-sne"
    snapshots = [job.snapshots] if job.snapshots else []
    return [bhtsne_executable(), job.case.points, job.output, mode, *snapshots]


def rtsne(job: Job) -> Command:
    return ["Rscript", PACKAGE / "peers" / "rtsne.R", job.case.points, job.output, str(job.threads)]


SPECTRAL = Program("spectral", spectral, CASES.values(), takes_snapshots=True)
FROM_PIXELS = Program("spectral-pixels", partial(spectral, from_pixels=True, pca=50), [MNIST_MEDIUM])
ONE_THREAD = Program("spectral-1-thread", partial(spectral, threads=1), [MNIST_MEDIUM, MNIST])
ELASTIC = Program("spectral-ee", partial(spectral, method="ee"), [MNIST])
SYMMETRIC_SNE = Program("spectral-ssne", partial(spectral, method="ssne"), [MNIST])
THREE_DIMS = Program("spectral-3d", partial(spectral, dims=3), [MNIST])
OPENTSNE = Program("opentsne", partial(python_peer, "opentsne"), IMAGE_CASES, takes_snapshots=True)

OURS = (SPECTRAL, FROM_PIXELS, ONE_THREAD, ELASTIC, SYMMETRIC_SNE, THREE_DIMS)
PEERS = (
    OPENTSNE,
    # Its neighbour search takes minutes at 70 000 points, so one such case is enough.
    Program("bhtsne", bhtsne, [COIL, MNIST_SMALL, MNIST_MEDIUM, MNIST], takes_snapshots=True),
    Program("tsne-h2pack", partial(python_peer, "h2pack"), [COIL, MNIST_SMALL, MNIST]),
    Program("rtsne", rtsne, [COIL, MNIST_SMALL]),
    Program("scikit-learn", partial(python_peer, "scikit_learn"), [COIL, MNIST_SMALL]),
)
PROGRAMS = {program.name: program for program in (*OURS, *PEERS)}
