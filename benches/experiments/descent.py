"""Runs one optimiser from one start, and records its progress against the process's CPU time."""

from dataclasses import dataclass, field
from math import inf
from time import process_time
from typing import NamedTuple

import numpy as np

from compare.library import Array, Options, Problem, Progress
from experiments.problems import MAX_ITERATIONS, OPTIMIZERS

# A control, run here and not by the library, whose gd divides the gradient by four times the mean degree.
UNSCALED = "gd, B = I"

# The control's line search.
DECREASE = 0.1
SHRINK = 0.8
LEAST_STEP = 1e-12


class Mark(NamedTuple):
    iterations: int
    evaluations: int
    seconds: float
    energy: float
    step_size: float


@dataclass
class Run:
    embedding: Array
    marks: list[Mark] = field(default_factory=list)
    """After each iteration, or on a path after each lambda."""
    cg_passes: int = 0
    converged: bool = False

    @property
    def end(self) -> Mark:
        return self.marks[-1]

    def column(self, name: str) -> Array:
        return np.array([getattr(mark, name) for mark in self.marks], np.float64)

    def reached(self, energy: float) -> Mark | None:
        return next((mark for mark in self.marks if mark.energy <= energy), None)


def descend(
    base: Problem, options: Options, optimizer: str, start: Array, seconds: float = inf, path: Array | None = None
) -> Run:
    """The time includes the factorisation. The iteration during which `seconds` run out is allowed to finish."""
    problem = base.copy({**options, "optimizer": optimizer, **OPTIMIZERS[optimizer]}, start)
    marks = []

    def record(now: Progress) -> bool:
        if not (now.iteration_ended if path is None else now.lambda_ended):
            return True
        marks.append(Mark(now.iterations, now.evaluations, process_time() - started, now.energy, now.step_size))
        return marks[-1].seconds < seconds

    started = process_time()
    problem.run(record, path)
    return Run(problem.embedding(), marks, int(problem.stat("cg_iterations")), problem.stop() == "converged")


def descend_unscaled(base: Problem, options: Options, start: Array, seconds: float = inf) -> Run:
    """Gradient descent as the paper states it: p = −g, with a step that starts at 1 and never grows."""
    problem, run = base.copy(options, start), Run(start)
    started, evaluations, step = process_time(), 1, 1.0
    energy, gradient = problem.evaluate()
    while len(run.marks) < MAX_ITERATIONS and step > LEAST_STEP and not (run.marks and run.end.seconds >= seconds):
        trial = run.embedding - step * gradient
        problem.set_embedding(trial)
        trial_energy, trial_gradient = problem.evaluate()
        evaluations += 1
        if trial_energy > energy - DECREASE * step * np.vdot(gradient, gradient):
            step *= SHRINK
            continue
        run.embedding, energy, gradient = trial, trial_energy, trial_gradient
        run.marks.append(Mark(len(run.marks) + 1, evaluations, process_time() - started, energy, step))
    return run
