"""Runs trials with libspectral, through its C interface."""

import time
from ctypes import byref, c_double, c_size_t, c_void_p
from typing import Any

import numpy as np
from scipy import sparse

from compare import library
from compare.library import ROW_MAJOR, TYPES, Csr, Options, Problem, check, pointer
from compare.search import inputs, tasks
from compare.trials import Outcome, Trial

SEARCH_STATS = ("search_recall", "seconds_neighbors")


def create(kind: str, points: Any, options: Options) -> c_void_p:
    """The handle of a "search" or a "problem", from dense or sparse points."""
    handle = c_void_p()
    with library.native(options) as settings:
        if sparse.issparse(points):
            arrays = (points.indptr, points.indices, points.data)
            types = (TYPES[points.indices.dtype.type], TYPES[points.dtype.type])
            rows = Csr(*points.shape, points.nnz, *map(pointer, arrays), *types, 0, ROW_MAJOR)
            check(library.load()[f"spectral_{kind}_from_sparse_points"](byref(rows), settings, byref(handle)))
        else:
            check(library.load()[f"spectral_{kind}_from_points"](byref(library.view(points)), settings, byref(handle)))
    return handle


def search(trial: Trial, points: Any, options: Options) -> Outcome:
    native = library.load()
    native.spectral_search_free.restype = None
    started = time.perf_counter()
    handle = create("search", points, options)
    stats = {"seconds": time.perf_counter() - started}
    try:
        for name in SEARCH_STATS:
            value = c_double()
            check(native.spectral_search_stat(handle, name.encode(), byref(value)))
            stats[name] = value.value
        lists = np.empty((trial.case.rows, int(options["neighbors"])), np.int64)
        check(native.spectral_search_read(handle, pointer(lists), None, c_size_t(lists.size), None))
    finally:
        native.spectral_search_free(handle)
    return Outcome(lists[tasks.sample(trial)], stats)


def picture(points: Any, options: Options) -> Outcome:
    started = time.perf_counter()
    problem = Problem(create("problem", points, {**options, "method": "tsne"}))
    problem.solve()
    stats = {"seconds": time.perf_counter() - started, "seconds_neighbors": problem.stat("seconds_neighbors")}
    return Outcome(problem.embedding(), stats)


def run(trial: Trial, threads: int) -> Outcome:
    options = {"threads": threads, "metric": trial.case.metric, **dict(trial.settings)}
    # The setting `storage` is the benchmark's, not the library's.
    points = inputs.load(trial.case, options.pop("storage", None))
    return search(trial, points, options) if trial.task == tasks.SEARCH else picture(points, options)
