"""The latest result of each program on each case, kept in one JSON file for each thread count."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from compare.cases import Case
from compare.paths import work_file
from compare.programs import Program


@dataclass(frozen=True)
class Result:
    stats: dict[str, float]
    """What the program printed, with `peak_mb` and the measures of quality."""
    curve: list[tuple[float, float]]
    """Seconds and KL at each snapshot, and at the end."""


class Results:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.path = self.file("results.json")
        stored = json.loads(self.path.read_text()) if self.path.exists() else {}
        self.entries = {key: Result(**fields) for key, fields in stored.items()}

    def file(self, *parts: str) -> Path:
        return work_file(f"threads-{self.threads}", *parts)

    def embedding(self, case: Case, program: Program) -> Path:
        return self.file(case.name, f"{program.name}.npy")

    def get(self, case: Case, program: Program) -> Result | None:
        return self.entries.get(f"{case.name}/{program.name}")

    def stats(self, case: Case, program: Program) -> dict[str, float]:
        result = self.get(case, program)
        return result.stats if result else {}

    def put(self, case: Case, program: Program, result: Result) -> None:
        self.entries[f"{case.name}/{program.name}"] = result
        self.path.write_text(json.dumps({key: asdict(entry) for key, entry in self.entries.items()}, indent=1))
