"""The comparison in Markdown: where its figures came from, each part's table, and every run."""

from collections.abc import Iterator, Mapping

from compare.ledger import Ledger
from compare.tables import Row, number, table
from compare.umap.ours import PHASES
from compare.umap.parts import PARTS, Groups
from compare.umap.runners import OURS

# For each stat, its heading and its format.
COLUMNS = {
    "seconds": ("Seconds", ".3f"),
    "runs": ("Runs", ".0f"),
    "compiling": ("Compiling, s, not counted", ".2f"),
    "evaluations": ("Evaluations", ".0f"),
    "recall": ("Recall", ".4f"),
    "labels": ("Labels", ".4f"),
    "distances": ("Distances", ".3f"),
    "information": ("Mutual information", ".4f"),
    "span": ("Span", ".0f"),
}


def provenance(ledger: Ledger) -> str:
    reused = [trial for trial in ledger.records if trial not in ledger.fresh]
    lines = [f"Threads: {ledger.store.threads}. Trials run now: {len(ledger.fresh)}. Reused: {len(reused)}."]
    if reused:
        programs = ", ".join(dict.fromkeys(trial.runner.name for trial in reused))
        lines.append(f"The reused results are of {programs}; the table of every run names each.")
    if len(builds := ledger.versions(OURS)) > 1:
        lines.append(f"**Our figures come from {len(builds)} builds of the library.**")
    return " ".join(lines) + "\n\n"


def phases(ledger: Ledger) -> Iterator[Row]:
    yield ["Set", "Task", *PHASES]
    for trial in ledger.trials:
        if trial in ledger.records and "evaluations" in ledger.records[trial].stats:
            cells = (number(ledger.stat(trial, f"seconds_{phase}"), ".3f") for phase in PHASES)
            yield [trial.case.name, trial.label, *cells]


def markdown(ledger: Ledger, plan: Mapping[str, Groups]) -> str:
    parts = [table(PARTS[name].title, PARTS[name].rows(ledger, groups)) for name, groups in plan.items() if groups]
    details = [table("Every run", ledger.rows(COLUMNS)), table("Our seconds by phase", phases(ledger))]
    return "".join([provenance(ledger), *parts, *details])
