"""The part of include/spectral.h that the benchmarks and the experiments use, through ctypes."""

import ctypes
import os
import subprocess
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from ctypes import POINTER, byref, c_char_p, c_double, c_int32, c_size_t, c_ssize_t, c_uint64, c_void_p
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from compare.paths import ROOT

Array = NDArray[np.float64]
Points = NDArray[np.float32] | Array
Options = Mapping[str, str | float]

TYPES: dict[type, int] = {np.float64: 0, np.float32: 1, np.int32: 2, np.int64: 3}
ROW_MAJOR = 0
CANCELLED = 6


class Matrix(ctypes.Structure):
    _fields_ = (
        ("data", c_void_p),
        ("rows", c_size_t),
        ("cols", c_size_t),
        ("row_stride", c_ssize_t),
        ("col_stride", c_ssize_t),
        ("type", c_int32),
    )


class Csr(ctypes.Structure):
    _fields_ = (
        ("rows", c_size_t),
        ("cols", c_size_t),
        ("nonzeros", c_size_t),
        ("offsets", c_void_p),
        ("indices", c_void_p),
        ("values", c_void_p),
        ("index_type", c_int32),
        ("value_type", c_int32),
        ("index_base", c_int32),
        ("layout", c_int32),
    )


class Progress(ctypes.Structure):
    _fields_ = (
        ("phase", c_int32),
        ("iteration_ended", c_int32),
        ("lambda_ended", c_int32),
        ("fraction", c_double),
        ("iterations", c_uint64),
        ("evaluations", c_uint64),
        ("seconds", c_double),
        ("lambda_", c_double),
        ("energy", c_double),
        ("gradient_norm", c_double),
        ("step_size", c_double),
        ("embedding", Matrix),
    )


Monitor = ctypes.CFUNCTYPE(c_int32, POINTER(Progress), c_void_p)


class LibraryError(Exception):
    pass


@cache
def path() -> Path:
    """The library that SPECTRAL_LIBRARY names, or else this checkout's, freshly built."""
    if named := os.environ.get("SPECTRAL_LIBRARY"):
        return Path(named).resolve()
    target = ROOT / "target"
    subprocess.run(["cargo", "build", "--release", "--lib", f"--target-dir={target}"], cwd=ROOT, check=True)
    return target / "release" / "libspectral.so"


@cache
def load() -> ctypes.CDLL:
    library = ctypes.CDLL(str(path()))
    library.spectral_last_error.restype = library.spectral_stop_name.restype = c_char_p
    library.spectral_options_free.restype = library.spectral_problem_free.restype = None
    library.spectral_model_free.restype = None
    return library


def check(status: int) -> None:
    if status:
        raise LibraryError(load().spectral_last_error().decode())


def pointer(array: NDArray[Any]) -> c_void_p:
    return c_void_p(array.ctypes.data)


def view(array: Points) -> Matrix:
    """It is good for as long as the array lives."""
    strides = (stride // array.itemsize for stride in array.strides)
    return Matrix(pointer(array), *array.shape, *strides, TYPES[array.dtype.type])


@contextmanager
def native(options: Options) -> Iterator[c_void_p]:
    handle = c_void_p()
    check(load().spectral_options_new(byref(handle)))
    try:
        for name, value in options.items():
            check(load().spectral_options_set_string(handle, name.encode(), str(value).encode()))
        yield handle
    finally:
        load().spectral_options_free(handle)


class Problem:
    def __init__(self, handle: c_void_p) -> None:
        self.handle = handle
        self.free = load().spectral_problem_free

    def __del__(self) -> None:
        self.free(self.handle)

    @classmethod
    def from_points(cls, points: Points, options: Options) -> Self:
        handle = c_void_p()
        with native(options) as settings:
            check(load().spectral_problem_from_points(byref(view(points)), settings, byref(handle)))
        return cls(handle)

    @classmethod
    def from_neighbors(cls, indices: NDArray[np.integer], distances: Points, options: Options) -> Self:
        """From N x k lists, without the points themselves."""
        rows, count = indices.shape
        offsets = np.arange(rows + 1, dtype=np.int64) * count
        arrays = (offsets, np.ascontiguousarray(indices, np.int64), np.ascontiguousarray(distances, np.float64))
        lists = Csr(rows, rows, indices.size, *map(pointer, arrays), TYPES[np.int64], TYPES[np.float64], 0, ROW_MAJOR)
        handle = c_void_p()
        with native(options) as settings:
            check(load().spectral_problem_from_neighbors(byref(lists), settings, byref(handle)))
        return cls(handle)

    def copy(self, options: Options, start: Array) -> Self:
        """A problem with the same affinities, these options besides, and that embedding."""
        handle = c_void_p()
        check(load().spectral_problem_clone(self.handle, byref(handle)))
        problem = type(self)(handle)
        problem.configure(options)
        problem.set_embedding(start)
        return problem

    def configure(self, options: Options) -> None:
        with native(options) as settings:
            check(load().spectral_problem_configure(self.handle, settings))

    def set_embedding(self, x: Array) -> None:
        check(load().spectral_problem_set_embedding(self.handle, byref(view(x))))

    def set_monitor(self, monitor: object) -> None:
        with native({}) as settings:
            check(load().spectral_options_set_monitor(settings, monitor, None))
            check(load().spectral_problem_configure(self.handle, settings))

    def solve(self) -> None:
        """Runs with no monitor, so that Python takes none of the time."""
        check(load().spectral_problem_run(self.handle))

    def run(self, go_on: Callable[[Progress], bool], lambdas: Array | None = None) -> None:
        """Runs, along a path if there are lambdas, until the library stops or `go_on` says no."""
        # ctypes would print an exception from the callback, Ctrl-C included, and carry on.
        raised: list[BaseException] = []

        def watch(progress: "ctypes._Pointer[Progress]", _: int) -> int:
            try:
                return not go_on(progress.contents)
            except BaseException as exception:
                raised.append(exception)
                return 1

        monitor = Monitor(watch)
        self.set_monitor(monitor)
        try:
            if lambdas is None:
                status = load().spectral_problem_run(self.handle)
            else:
                status = load().spectral_problem_run_path(self.handle, pointer(lambdas), c_size_t(len(lambdas)))
        finally:
            self.set_monitor(None)
        if raised:
            raise raised[0]
        if status != CANCELLED:
            check(status)

    def stat(self, name: str) -> float:
        value = c_double()
        check(load().spectral_problem_stat(self.handle, name.encode(), byref(value)))
        return value.value

    def stop(self) -> str:
        name: bytes = load().spectral_stop_name(int(self.stat("stop")))
        return name.decode()

    def blank(self) -> Array:
        return np.empty((int(self.stat("points")), int(self.stat("dims"))))

    def embedding(self) -> Array:
        x = self.blank()
        check(load().spectral_problem_read_embedding(self.handle, pointer(x), c_size_t(x.size), ROW_MAJOR))
        return x

    def affinities(self) -> tuple[Array, NDArray[np.int64], NDArray[np.int64]]:
        """W+ as compressed rows: the values, their columns and the rows' offsets."""
        read, needed = load().spectral_problem_read_affinities, c_size_t()
        check(read(self.handle, None, None, None, c_size_t(0), byref(needed)))
        offsets = np.empty(int(self.stat("points")) + 1, np.int64)
        indices, values = np.empty(needed.value, np.int64), np.empty(needed.value)
        check(read(self.handle, pointer(offsets), pointer(indices), pointer(values), needed, byref(needed)))
        return values, indices, offsets

    def evaluate(self) -> tuple[float, Array]:
        """The energy and its gradient."""
        energy, gradient = c_double(), self.blank()
        size = c_size_t(gradient.size)
        check(load().spectral_problem_evaluate(self.handle, byref(energy), pointer(gradient), size, ROW_MAJOR))
        return energy.value, gradient


class Model:
    def __init__(self, problem: Problem) -> None:
        self.handle = c_void_p()
        self.free = load().spectral_model_free
        self.dims = int(problem.stat("dims"))
        check(load().spectral_model_new(problem.handle, byref(self.handle)))

    def __del__(self) -> None:
        self.free(self.handle)

    def transform(self, points: Points, options: Options) -> Array:
        x = np.empty((len(points), self.dims))
        with native(options) as settings:
            output = (pointer(x), c_size_t(x.size), ROW_MAJOR)
            check(load().spectral_model_transform(self.handle, byref(view(points)), settings, *output))
        return x
