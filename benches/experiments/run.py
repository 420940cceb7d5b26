"""Run the paper's four experiments, draw their plots, and print their tables in Markdown.

Each experiment's latest results stay in target/bench/paper, beside its plot. The library is built from this checkout,
unless SPECTRAL_LIBRARY names a libspectral.so.
"""

import argparse
import pickle
import subprocess
import sys
from math import inf
from pathlib import Path
from time import process_time

from compare import library
from compare.paths import work_file
from experiments import output
from experiments.homotopy import Homotopy
from experiments.large import Large
from experiments.one_minimum import OneMinimum
from experiments.random_starts import RandomStarts

Experiment = OneMinimum | RandomStarts | Homotopy | Large

EXPERIMENTS: dict[str, type[Experiment]] = {
    "one-minimum": OneMinimum,
    "random-starts": RandomStarts,
    "homotopy": Homotopy,
    "mnist": Large,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/paper", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, metavar="DATA_DIR", help="holds coil20.npy, mnist.npy and mnist_labels.npy")
    which = "measure only these, of %(choices)s; the others are reported as they were last measured"
    add("--only", nargs="*", choices=EXPERIMENTS, default=list(EXPERIMENTS), metavar="NAME", help=which)
    add("--effort", type=float, default=1.0, help="a factor on the time budgets of random-starts and mnist")
    arguments = parser.parse_args()
    if not 0 < arguments.effort < inf:
        parser.error("--effort must be positive and finite")
    return arguments


def stored(name: str) -> Path:
    return work_file("paper", f"{name}.pickle")


def measure(name: str, folder: Path, effort: float) -> None:
    library.load()
    print(f"{name}:", end=" ", file=sys.stderr, flush=True)
    started = process_time()
    stored(name).write_bytes(pickle.dumps(EXPERIMENTS[name].measure(folder, effort)))
    print(f"{process_time() - started:.0f} s", file=sys.stderr)


def report(name: str, *, fresh: bool) -> str:
    results: Experiment = pickle.loads(stored(name).read_bytes())
    output.save(results.figure(), work_file("paper", f"paper-{name}.png"))
    return "\n".join([f"## {name}{'' if fresh else ' (from an earlier run)'}\n", *results.tables()])


def main() -> None:
    arguments = parse_arguments()
    for name in arguments.only:
        try:
            measure(name, arguments.data, arguments.effort)
        except (OSError, library.LibraryError, subprocess.CalledProcessError) as error:
            sys.exit(f"{name} failed: {error}")
    text = "\n".join(report(name, fresh=name in arguments.only) for name in EXPERIMENTS if stored(name).exists())
    work_file("paper", "report.md").write_text(text)
    print(text, end="")


if __name__ == "__main__":
    main()
