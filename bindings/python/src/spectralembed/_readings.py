"""A problem's state, as properties. No reading changes a later step."""

import ctypes
from typing import Any

import numpy as np

from ._calls import Floats, call, read_buffer, read_layout, read_length, read_stat, read_text
from ._library import Handle, static_text
from ._options import library_name, option_table, option_value

_TIMED = ("pca", "neighbors", "affinities", "init", "factor", "optimization", "attraction", "repulsion", "direction")


class Readings:
    _handle: Handle

    def _stat(self, name: str) -> float:
        return read_stat(self._handle, name)

    def _vector(self, name: str) -> Floats:
        return read_buffer(np.float64, "problem_read_vector", self._handle, name.encode())

    def _option(self, name: str) -> Any:
        text = read_text("problem_read_option", self._handle, library_name(name).encode())
        return option_value(text, option_table()[name].kind)

    @property
    def points(self) -> int:
        return int(self._stat("points"))

    @property
    def dims(self) -> int:
        return int(self._stat("dims"))

    @property
    def embedding(self) -> Floats:
        """A copy of the coordinates, a point a row. Before the first step they are the start."""
        return read_layout((self.points, self.dims), "problem_read_embedding", self._handle)

    @property
    def gradient(self) -> Floats:
        """Of the energy, at the λ that was set."""
        return read_layout((self.points, self.dims), "problem_evaluate", self._handle, ctypes.c_double())

    @property
    def energy(self) -> float:
        """At `lambda_`."""
        return self._stat("energy")

    @property
    def kl(self) -> float:
        """The Kullback-Leibler divergence, at λ = 1 and without confinement."""
        return self._stat("kl")

    @property
    def gradient_norm(self) -> float:
        return self._stat("gradient_norm")

    @property
    def step_size(self) -> float:
        return self._stat("step_size")

    @property
    def lambda_(self) -> float:
        """The weight of the repulsion, which is lower than the one set during the warm-up."""
        return self._stat("lambda")

    @property
    def kappa(self) -> int:
        return int(self._stat("kappa"))

    @property
    def iterations(self) -> int:
        return int(self._stat("iterations"))

    @property
    def evaluations(self) -> int:
        return int(self._stat("evaluations"))

    @property
    def cg_iterations(self) -> int:
        return int(self._stat("cg_iterations"))

    @property
    def stop(self) -> str:
        """One of "running", "converged", "max_iterations", "max_seconds", "stalled" and "cancelled"."""
        return static_text("stop_name", int(self._stat("stop")))

    @property
    def search_recall(self) -> float:
        """As in a `Search`, or NaN if the problem was not made from points."""
        return self._stat("search_recall")

    @property
    def point_kl(self) -> Floats:
        """Each point's share of `kl`."""
        values = np.empty(self.points)
        call("problem_read_vector", self._handle, b"kl", values.ctypes, values.size, None)
        return values

    @property
    def point_precision(self) -> Floats:
        """The precision of each point's Gaussian."""
        return self._vector("precision")

    @property
    def affinities(self) -> Any:
        """The attractive weights as the method uses them, as a `scipy.sparse.csr_matrix`."""
        from scipy.sparse import csr_matrix

        count = read_length("problem_read_affinities", self._handle, None, None)
        offsets, indices, values = np.empty(self.points + 1, np.int64), np.empty(count, np.int64), np.empty(count)
        call("problem_read_affinities", self._handle, offsets.ctypes, indices.ctypes, values.ctypes, count, None)
        return csr_matrix((values, indices, offsets), shape=(self.points, self.points))

    @property
    def trace(self) -> dict[str, Floats]:
        """The "energy", its "lambda", and the "evaluations" and "seconds" so far, with an entry for each iteration."""
        return {name: self._vector(name) for name in ("energy", "lambda", "evaluations", "seconds")}

    @property
    def seconds(self) -> dict[str, float]:
        """The time in each part of the work. "optimization" includes the three that follow it."""
        return {part: self._stat(f"seconds_{part}") for part in _TIMED}

    @property
    def options(self) -> dict[str, Any]:
        """Every option's value in effect: None where it varies during a run, or has no part in this problem."""
        return {name: self._option(name) for name in option_table()}
