"""The exact KL divergence of an embedding, by divergence.c, which is compiled at first use."""

import ctypes
import subprocess
from functools import cache

import numpy as np

from compare import reference
from compare.cases import Case
from compare.paths import PACKAGE, work_file

MAX_DIMS = 3
# The reference affinities and the normaliser are both quadratic: seconds at this size, an hour at a million.
MAX_ROWS = 100_000


@cache
def library() -> ctypes.CDLL:
    source, target = PACKAGE / "divergence.c", work_file("divergence.so")
    if not target.exists() or target.stat().st_mtime < source.stat().st_mtime:
        flags = ["-O3", "-march=native", "-fopenmp", "-shared", "-fPIC"]
        subprocess.run(["gcc", *flags, str(source), "-o", str(target), "-lm"], check=True)
    loaded = ctypes.CDLL(str(target))
    loaded.divergence.argtypes = [ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64]
    loaded.divergence.restype = ctypes.c_double
    return loaded


def kl(case: Case, embedding: reference.Floats) -> float:
    edges = reference.affinities(case)
    axes = np.zeros((MAX_DIMS, case.rows))
    axes[: embedding.shape[1]] = embedding.T
    return float(library().divergence(axes.ctypes.data, case.rows, edges.ctypes.data, len(edges)))
