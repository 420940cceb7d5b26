"""The paper's data, methods and optimisers, as problems and options."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from compare.library import Array, Options, Problem

COIL_POINTS = 720
MNIST_POINTS = 20_000

EE, SSNE, TSNE = "EE", "s-SNE", "t-SNE"
METHODS: dict[str, Options] = {
    EE: {"method": "ee", "lambda": 100},
    SSNE: {"method": "ssne", "lambda": 1},
    TSNE: {"method": "tsne", "lambda": 1},
}

OPTIMIZERS: dict[str, Options] = {
    "gd": {},
    "fp": {},
    "diagh": {},
    "cg": {},
    "lbfgs": {"lbfgs_memory": 100},
    "sd-minus": {"cg_tolerance": 0.1, "cg_iterations": 50},
    "sd": {},
    "sd-lbfgs": {},
}

TOLERANCE = 1e-6
MAX_ITERATIONS = 10_000

# The paper has no confinement, warm-up, mesh or threads.
COMMON: Options = {
    "confinement": 0,
    "warmup_iterations": 0,
    "repulsion": "exact",
    "threads": 1,
    "tolerance": TOLERANCE,
    "max_iterations": MAX_ITERATIONS,
}

# The paper says only "small values". This is the size of the library's own starts.
START_DEVIATION = 0.01


def read(path: Path, rows: int) -> NDArray[np.uint8]:
    values: NDArray[np.uint8] = np.load(path, mmap_mode="r")
    if len(values) < rows:
        raise SystemExit(f"{path} has {len(values)} rows, and the experiment needs {rows}")
    return np.array(values[:rows])


def coil(folder: Path) -> Problem:
    """Ten objects, with dense affinities and nothing dropped from the Cholesky factor."""
    pixels = read(folder / "coil20.npy", COIL_POINTS).astype(np.float64)
    options: Options = {"perplexity": 20, "neighbors": COIL_POINTS - 1, "kappa": COIL_POINTS, "factor": "exact"}
    return Problem.from_points(pixels, {**COMMON, **options})


def mnist(folder: Path) -> Problem:
    pixels = read(folder / "mnist.npy", MNIST_POINTS).astype(np.float64)
    return Problem.from_points(pixels, {**COMMON, "perplexity": 50, "kappa": 7, "search": "exact"})


def noise(points: int, seed: int, deviation: float = START_DEVIATION) -> Array:
    return np.random.default_rng(seed).normal(scale=deviation, size=(points, 2))
