"""The latest result of each trial, as a JSON file and an array under target/bench/threads-N/trials."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compare.paths import work_file
from compare.trials import Stats, Trial


@dataclass(frozen=True)
class Record:
    stats: Stats
    version: str
    date: str


@dataclass(frozen=True)
class Store:
    threads: int

    def file(self, *parts: str) -> Path:
        return work_file(f"threads-{self.threads}", "trials", *parts)

    def path(self, trial: Trial, suffix: str) -> Path:
        return self.file(trial.case.name, trial.runner.name, trial.label.replace(" ", ",") + suffix)

    def array(self, trial: Trial) -> Path:
        return self.path(trial, ".npy")

    def get(self, trial: Trial) -> Record | None:
        path = self.path(trial, ".json")
        return Record(**json.loads(path.read_text())) if path.exists() else None

    def put(self, trial: Trial, record: Record, array: NDArray[Any]) -> None:
        # The record goes first and comes back last, so that it never describes another run's array.
        path, partial = self.path(trial, ".json"), self.path(trial, ".partial")
        path.unlink(missing_ok=True)
        np.save(self.array(trial), array)
        partial.write_text(json.dumps(asdict(record), indent=1))
        partial.replace(path)
