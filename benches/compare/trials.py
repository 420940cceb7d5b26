"""A trial is one task, given to one program, on one case."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from compare.cases import Case

Stats = dict[str, float]


@dataclass(frozen=True)
class Runner:
    name: str
    module: str
    """Its `run(trial, threads)` gives an Outcome. Only a worker imports it."""
    version: Callable[[], str] = field(compare=False)


@dataclass(frozen=True)
class Trial:
    case: Case
    runner: Runner
    task: str
    settings: tuple[tuple[str, str | float], ...] = ()
    """Those beside the program's defaults, by its own names."""

    @property
    def label(self) -> str:
        return " ".join([self.task, *(f"{name}={value}" for name, value in self.settings)])


@dataclass(frozen=True)
class Outcome:
    array: NDArray[Any]
    stats: Stats
    """`seconds` is the task's time, and `preparation` that of any work which each repeat of it needs first."""
