"""Measure whole runs, each in a process of its own, and print a Markdown row for each as it ends.

A SET is a name and a size, such as mnist-70000, mixture-1000000 or resampled-100000. The builds take turns, so that a
change in the machine's speed falls on all alike. SPECTRAL_ISA caps the instruction set of a build that knows it.
"""

import argparse
import json
import os
import subprocess
import sys
from math import nan
from pathlib import Path

import numpy as np

from compare import datasets, library, quality, reference
from compare.cases import Case
from compare.paths import work_file
from compare.scale.child import PHASES
from compare.tables import number
from compare.trials import Stats

# Beyond this size the exact neighbours of even a sample take minutes, so only the clusters are scored.
MOST_SCORED = 1_000_000
COLUMNS = {"seconds": ".2f", "megabytes": ".0f", "evaluations": ".0f", "converged": ".0f"}
COLUMNS |= dict.fromkeys(PHASES, ".2f") | dict.fromkeys(("kl", "recall", "labels", "distances", "whole"), ".4f")


def case_named(text: str) -> Case:
    name, _, rows = text.rpartition("-")
    return Case(name, int(rows))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/run scale", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, metavar="DATA_DIR", help="holds mnist.npy, mnist_labels.npy and SET.npz")
    add("sets", nargs="+", type=case_named, metavar="SET")
    add("--library", type=Path, help="the shared library to measure (default: build this checkout's)")
    add("--baseline", type=Path, help="a shared library to compare it with")
    add("--options", nargs="+", default=[], metavar="NAME=VALUE", help="beside the defaults")
    add("--threads", type=int, nargs="+", default=[2], help="each count is run (default: 2)")
    add("--repeats", type=int, default=1, help="the median run is shown (default: 1)")
    return parser.parse_args()


def execute(build: Path, case: Case, output: Path, options: list[str]) -> Stats:
    command = [sys.executable, "-m", "compare.scale.child", str(case.points), str(output), *options]
    environment = dict(os.environ) | {"SPECTRAL_LIBRARY": str(build), "OPENBLAS_NUM_THREADS": "1"}
    stats: Stats = json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)
    return stats


def score(case: Case, output: Path) -> Stats:
    embedding = quality.load_embedding(case, output)
    if case.rows <= MOST_SCORED:
        return quality.score(case, embedding)
    some = reference.shuffled_rows(case)[: quality.PIECE_SAMPLE]
    return {"whole": quality.wholeness(embedding[some], np.load(case.labels)[some])}


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    arguments = parse_arguments()
    builds = {"ours": arguments.library or library.path()}
    builds |= {"baseline": arguments.baseline} if arguments.baseline else {}
    print_row("set", "build", "threads", *COLUMNS)
    print_row(*["---"] * (3 + len(COLUMNS)))
    for case in arguments.sets:
        datasets.prepare(case, arguments.data)
        runs: dict[tuple[str, int], list[Stats]] = {(name, count): [] for name in builds for count in arguments.threads}
        outputs = {
            key: work_file("scale", "-".join([case.name, *map(str, key), *arguments.options]) + ".npy") for key in runs
        }
        for _ in range(arguments.repeats):
            for (name, count), stats in runs.items():
                stats.append(
                    execute(builds[name], case, outputs[name, count], [f"threads={count}", *arguments.options])
                )
        for (name, count), stats in runs.items():
            median = sorted(stats, key=lambda run: run["seconds"])[len(stats) // 2] | score(case, outputs[name, count])
            print_row(
                case.name, name, str(count), *(number(median.get(key, nan), style) for key, style in COLUMNS.items())
            )


if __name__ == "__main__":
    main()
