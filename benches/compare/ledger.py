"""Decides which trials to run and which to reuse, and accounts for where each figure came from."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from math import nan
from typing import Any

from numpy.typing import NDArray

from compare.store import Record, Store
from compare.tables import Row, number
from compare.trials import Runner, Stats, Trial
from compare.worker import Worker

Scorer = Callable[[Trial, NDArray[Any]], Stats]


class Ledger:
    def __init__(self, store: Store, trials: Iterable[Trial]) -> None:
        self.store = store
        self.trials = list(dict.fromkeys(trials))
        self.records = {trial: record for trial in self.trials if (record := store.get(trial))}
        self.fresh: set[Trial] = set()
        self.failures: list[str] = []

    def due(self, runners: Collection[Runner], *, again: bool) -> list[Trial]:
        """The runners' trials that their present versions have not made, or all of them."""
        trials = [trial for trial in self.trials if trial.runner in runners]
        return [
            trial
            for trial in trials
            if again or trial not in self.records or self.records[trial].version != trial.runner.version()
        ]

    def measure(self, trials: Sequence[Trial], score: Scorer) -> None:
        """The programs take turns on each set, so that a change in the machine's speed falls on all alike.

        A trial that fails has no figures in this report, and does not hold up the others.
        """
        with ExitStack() as stack:
            runners = {trial.runner for trial in trials}
            workers = {runner: stack.enter_context(closing(Worker(self.store.threads))) for runner in runners}
            sets = [trial.case.dataset for trial in trials]
            for trial in sorted(trials, key=lambda trial: sets.index(trial.case.dataset)):
                name = f"{trial.case.name}: {trial.runner.name} {trial.label}"
                print(name, end=" ", file=sys.stderr, flush=True)
                self.records.pop(trial, None)
                try:
                    version = trial.runner.version()
                    outcome = workers[trial.runner].run(trial)
                    stats = outcome.stats | score(trial, outcome.array)
                except Exception as error:
                    print(f"failed: {error}", file=sys.stderr)
                    self.failures.append(f"{name}: {error}")
                    continue
                print(f"{stats['seconds']:.2f} s" if "seconds" in stats else "done", file=sys.stderr)
                self.records[trial] = Record(stats, version, f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC")
                self.store.put(trial, self.records[trial], outcome.array)
                self.fresh.add(trial)

    def stat(self, trial: Trial, name: str) -> float:
        return self.records[trial].stats.get(name, nan) if trial in self.records else nan

    def ratio(self, above: Trial, below: Trial) -> float:
        return self.stat(above, "seconds") / self.stat(below, "seconds")

    def gap(self, trial: Trial, baseline: Trial, name: str) -> float:
        return self.stat(trial, name) - self.stat(baseline, name)

    def versions(self, runners: Collection[Runner]) -> set[str]:
        return {record.version for trial, record in self.records.items() if trial.runner in runners}

    def rows(self, columns: dict[str, tuple[str, str]]) -> Iterator[Row]:
        """Every trial that has figures. `columns` gives each stat's heading and format."""
        yield ["Set", "Program", "Task", *(heading for heading, _ in columns.values()), "Version", "Measured"]
        for trial in self.trials:
            if record := self.records.get(trial):
                cells = (number(self.stat(trial, name), style) for name, (_, style) in columns.items())
                origin = "now" if trial in self.fresh else f"reused from {record.date}"
                yield [trial.case.name, trial.runner.name, trial.label, *cells, record.version, origin]
