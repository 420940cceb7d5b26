"""The part of include/spectral.h that the experiments use, through ctypes."""

import ctypes
import os
import subprocess
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from ctypes import POINTER, byref, c_char_p, c_double, c_int32, c_size_t, c_ssize_t, c_uint64, c_void_p
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from compare.paths import ROOT

Array = NDArray[np.float64]
Options = Mapping[str, str | float]

F64 = 0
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
    return library


def check(status: int) -> None:
    if status:
        raise LibraryError(load().spectral_last_error().decode())


def pointer(array: Array) -> c_void_p:
    return c_void_p(array.ctypes.data)


def view(array: Array) -> Matrix:
    """It is good for as long as the array lives."""
    return Matrix(pointer(array), *array.shape, *(stride // array.itemsize for stride in array.strides), F64)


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
    def from_points(cls, points: Array, options: Options) -> Self:
        handle = c_void_p()
        with native(options) as settings:
            check(load().spectral_problem_from_points(byref(view(points)), settings, byref(handle)))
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

    def evaluate(self) -> tuple[float, Array]:
        """The energy and its gradient."""
        energy, gradient = c_double(), self.blank()
        size = c_size_t(gradient.size)
        check(load().spectral_problem_evaluate(self.handle, byref(energy), pointer(gradient), size, ROW_MAJOR))
        return energy.value, gradient
