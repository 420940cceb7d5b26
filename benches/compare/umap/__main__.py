"""Measure UMAP, global_structure and five dimensions against their targets, and print a report in Markdown.

Times, scores and embeddings are stored in target/bench/threads-N/trials. A chosen program runs the trials that its
present version has not made, so after a new build only ours run again. Every other figure is reused, and marked so.
"""

import argparse
import os
import sys
from dataclasses import replace
from pathlib import Path

from compare import datasets, library
from compare.cases import TOKENS
from compare.ledger import Ledger
from compare.store import Store
from compare.trials import Runner
from compare.umap import report, tasks
from compare.umap.parts import DEFAULT_PARTS, PARTS, SETS, Groups
from compare.umap.runners import OURS, PEERS

GROUPS = {"ours": OURS, "peers": PEERS, "none": ()} | {runner.name: (runner,) for runner in (*OURS, *PEERS)}
# Enough for 50 components, and for t-SNE's 90 neighbours.
MIN_ROWS = 200


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/run umap", description=__doc__)
    add, sets = parser.add_argument, [case.dataset for case in (*SETS, TOKENS)]
    add("data", type=Path, metavar="DATA_DIR", help="holds mnist.npy, coil20.npy, their *_labels.npy and SET.npz")
    parts_help = "of %(choices)s (default: all but repulsion-large)"
    add("--parts", nargs="+", choices=PARTS, default=DEFAULT_PARTS, metavar="PART", help=parts_help)
    add("--sets", nargs="+", choices=sets, default=sets, metavar="SET", help="of %(choices)s")
    add("--programs", nargs="+", choices=GROUPS, default=["ours", "peers"], metavar="NAME", help="of %(choices)s")
    add("--rerun", action="store_true", help="run the chosen programs even where their results are stored")
    add("--library", type=Path, help="the shared library to measure (default: build this checkout's)")
    add("--threads", type=int, default=2, help="for every program (default: %(default)s)")
    add("--rows", type=int, help="cut every set to this size, to try the benchmark out; the marks then mean nothing")
    arguments = parser.parse_args()
    if arguments.threads < 1:
        parser.error("--threads must be at least 1")
    if arguments.rows is not None and arguments.rows < MIN_ROWS:
        parser.error(f"--rows must be at least {MIN_ROWS}")
    if arguments.library and not arguments.library.is_file():
        parser.error(f"--library: there is no file {arguments.library}")
    return arguments


def groups_of(name: str, sets: list[str], rows: int | None) -> Groups:
    cases = (case for case in PARTS[name].cases if case.dataset in sets)
    return [PARTS[name].trials(replace(case, rows=min(case.rows, rows or case.rows))) for case in cases]


def main() -> None:
    arguments = parse_arguments()
    plan = {name: groups_of(name, arguments.sets, arguments.rows) for name in arguments.parts}
    ledger = Ledger(Store(arguments.threads), (trial for groups in plan.values() for each in groups for trial in each))
    if not ledger.trials:
        sys.exit("The chosen parts use none of the chosen sets.")
    for case in dict.fromkeys(trial.case for trial in ledger.trials):
        try:
            datasets.prepare(case, arguments.data)
        except FileNotFoundError as error:
            sys.exit(f"{case.name} needs {error.filename}")

    runners: dict[Runner, None] = dict.fromkeys(runner for name in arguments.programs for runner in GROUPS[name])
    if any(runner in OURS for runner in runners):
        # The workers inherit it, and so do not build.
        os.environ["SPECTRAL_LIBRARY"] = str(arguments.library or library.path())
    ledger.measure(ledger.due(runners, again=arguments.rerun), tasks.score)

    text = report.markdown(ledger, plan)
    ledger.store.file("umap.md").write_text(text)
    print(text, end="")
    if ledger.failures:
        sys.exit("\n".join(["Failed:", *ledger.failures]))


if __name__ == "__main__":
    main()
