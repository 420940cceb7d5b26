"""Measure the search for neighbours against its targets, and print a report in Markdown.

Results are stored in target/bench/threads-N/trials, by each set's name and size. A chosen program runs the trials that
its present version has not made, so after a new build only ours run again. Every other figure is reused, and marked so.
"""

import argparse
import os
import sys
from dataclasses import replace
from pathlib import Path

from compare import library
from compare.cases import Case
from compare.ledger import Ledger
from compare.search import baseline, inputs, parts, tasks
from compare.search.parts import BASELINE, OURS, PARTS, PEERS, SETS, TARGETS
from compare.store import Store
from compare.tables import table
from compare.trials import Runner

GROUPS: dict[str, tuple[Runner, ...]] = {"ours": OURS, "peers": PEERS, "none": ()}
GROUPS |= {runner.name: (runner,) for runner in PEERS}
# A tenth of it is enough for the 90 exact neighbours.
MIN_ROWS = 1_000
# For each stat, its heading and its format.
COLUMNS = {
    "seconds": ("Seconds", ".3f"),
    "runs": ("Runs", ".0f"),
    "compiling": ("Compiling, s, not counted", ".2f"),
    "recall": ("Recall", ".4f"),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/run search", description=__doc__)
    add, sets = parser.add_argument, [case.dataset for case in SETS]
    add("data", type=Path, metavar="DATA_DIR", help="holds mnist.npy, mnist_labels.npy and SET.npz")
    add("--parts", nargs="+", choices=PARTS, default=PARTS, metavar="PART", help="of %(choices)s (default: all)")
    add("--sets", nargs="+", choices=sets, default=sets, metavar="SET", help="of %(choices)s")
    add("--programs", nargs="+", choices=GROUPS, default=["ours", "peers"], metavar="NAME", help="of %(choices)s")
    add("--rerun", action="store_true", help="run the chosen programs even where their results are stored")
    add("--library", type=Path, help="the shared library to measure (default: build this checkout's)")
    add("--baseline", type=Path, help="the shared library to compare it with (default: only its stored results)")
    add("--threads", type=int, default=2, help="for every program (default: %(default)s)")
    add("--rows", type=int, help="cut every set to this size, to try the benchmark out; the marks then mean nothing")
    arguments = parser.parse_args()
    if arguments.threads < 1:
        parser.error("--threads must be at least 1")
    if arguments.rows is not None and arguments.rows < MIN_ROWS:
        parser.error(f"--rows must be at least {MIN_ROWS}")
    for name in ("library", "baseline"):
        if (path := getattr(arguments, name)) and not path.is_file():
            parser.error(f"--{name}: there is no file {path}")
    if BASELINE.name in arguments.programs and not arguments.baseline:
        parser.error("--programs baseline needs --baseline")
    return arguments


def main() -> None:
    arguments = parse_arguments()

    def cut(case: Case) -> Case:
        return replace(case, rows=min(case.rows, arguments.rows or case.rows))

    targets = [target for name, make in TARGETS.items() if name in arguments.parts for target in make(cut)]
    pictures = parts.pictures(cut) if "pca" in arguments.parts else []
    targets = [target for target in targets if target.ours.case.dataset in arguments.sets]
    pictures = [trial for trial in pictures if trial.case.dataset in arguments.sets]
    compared = [trial for target in targets for trial in (target.ours, *target.others)]
    ledger = Ledger(Store(arguments.threads), compared + pictures)
    if not ledger.trials:
        sys.exit("The chosen parts use none of the chosen sets.")

    runners = dict.fromkeys(runner for name in arguments.programs for runner in GROUPS[name])
    # The workers inherit both variables.
    if any(runner in OURS for runner in runners):
        os.environ["SPECTRAL_LIBRARY"] = str(arguments.library or library.path())
    if arguments.baseline:
        os.environ[baseline.VARIABLE] = str(arguments.baseline)
    else:
        runners.pop(BASELINE, None)

    due = ledger.due(runners, again=arguments.rerun)
    for case in dict.fromkeys(trial.case for trial in due):
        try:
            inputs.prepare(case, arguments.data)
        except FileNotFoundError as error:
            sys.exit(f"{case.name} needs {error.filename}")
    ledger.measure(due, tasks.score)

    builds = len(ledger.versions(OURS))
    sections = [
        f"Threads: {arguments.threads}. Trials run now: {len(ledger.fresh)} of {len(ledger.trials)}.\n\n",
        f"**Our figures come from {builds} builds of the library.**\n\n" if builds > 1 else "",
        table("The search", parts.search_rows(ledger, targets)),
        table("t-SNE with and without `pca`: the 10 nearest neighbours kept", parts.picture_rows(ledger, pictures)),
        table("Every run", ledger.rows(COLUMNS)),
    ]
    text = "".join(sections)
    ledger.store.file(f"search-{arguments.rows}.md" if arguments.rows else "search.md").write_text(text)
    print(text, end="")
    if ledger.failures:
        sys.exit("\n".join(["Failed:", *ledger.failures]))


if __name__ == "__main__":
    main()
