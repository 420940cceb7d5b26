"""The parts of the comparison: each is some rows of the report, with their trials and targets."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf

from compare import versions
from compare.cases import DEBIAN, MIXTURE_LARGE, MIXTURE_SMALL, MNIST, Case
from compare.ledger import Ledger
from compare.search import baseline, tasks
from compare.search.inputs import FINGERPRINTS, PIXELS, TFIDF
from compare.tables import Row, judged, number
from compare.trials import Runner, Trial
from compare.umap import runners

SPECTRAL = Runner("spectral", "compare.search.ours", versions.spectral)
BASELINE = Runner("baseline", "compare.search.baseline", baseline.version)
PYNNDESCENT = runners.python_peer("pynndescent", "nn_descent")
OURS = (SPECTRAL, runners.SPECTRAL)
PEERS = (PYNNDESCENT, BASELINE, runners.UMAP_LEARN)

LEAST_RECALL = 0.95
PICTURE_ROWS = 20_000

# Cuts a case to the size that was asked for.
Cut = Callable[[Case], Case]


@dataclass(frozen=True)
class Target:
    """The other trial's time over ours is at least `faster`, or ours over the other's is at most `within`."""

    ours: Trial
    other: Trial
    faster: float = 0
    within: float = inf

    def verdict(self, ledger: Ledger) -> Row:
        if self.faster:
            ratio = ledger.ratio(self.other, self.ours)
            return [f"its time over ours ≥ {self.faster:g}", judged(ratio, ".2f", least=self.faster)]
        ratio = ledger.ratio(self.ours, self.other)
        if self.within == inf:
            return ["ours over its time", number(ratio, ".2f")]
        return [f"ours over its time ≤ {self.within:g}", judged(ratio, ".2f", most=self.within)]


def search(case: Case, count: int, runner: Runner = SPECTRAL, **settings: str) -> Trial:
    return Trial(case, runner, tasks.SEARCH, (("neighbors", count), *settings.items()))


def against(runner: Runner, cases: Sequence[Case], count: int, faster: float) -> list[Target]:
    return [Target(search(case, count), search(case, count, runner), faster) for case in cases]


def fingerprints(case: Case) -> list[Target]:
    cosine = search(case, 90, BASELINE, storage="sparse", metric="cosine")
    return [Target(search(case, 90, storage=storage), cosine, 5) for storage in ("dense", "sparse")]


def tfidf(case: Case) -> list[Target]:
    tenth = search(replace(case, rows=case.rows // 10), 90)
    return [*against(BASELINE, [case], 90, 2), Target(search(case, 90), tenth, within=20)]


def mixture(large: Case) -> list[Target]:
    tenth = search(replace(MIXTURE_SMALL, rows=large.rows // 10), 90)
    return [*against(BASELINE, [large], 90, 2), Target(search(large, 90), tenth)]


def whole_run(case: Case) -> list[Target]:
    ours = runners.fit(case, runners.SPECTRAL, method="umap", dims=5)
    return [Target(ours, runners.fit(case, runners.UMAP_LEARN, n_components=5), 8)]


def pictures(cut: Cut) -> list[Trial]:
    """Components are not bits, so Jaccard's distance has no run with them."""
    runs = [(case, case.metric, pca) for case in (PIXELS, DEBIAN, TFIDF) for pca in (0, 50)]
    runs += [(FINGERPRINTS, metric, pca) for metric in ("euclidean", "cosine") for pca in (0, 50)]
    return [
        Trial(cut(replace(case, rows=PICTURE_ROWS)), SPECTRAL, tasks.PICTURE, (("metric", metric), ("pca", pca)))
        for case, metric, pca in (*runs, (FINGERPRINTS, "jaccard", 0))
    ]


TARGETS: dict[str, Callable[[Cut], list[Target]]] = {
    "wide-15": lambda cut: against(PYNNDESCENT, [cut(DEBIAN), cut(PIXELS)], 15, 2),
    "wide-90": lambda cut: against(BASELINE, [cut(DEBIAN), cut(PIXELS)], 90, 5),
    "wide-90-pynndescent": lambda cut: against(PYNNDESCENT, [cut(DEBIAN), cut(PIXELS)], 90, 5),
    "fingerprints": lambda cut: fingerprints(cut(FINGERPRINTS)),
    "tfidf": lambda cut: tfidf(cut(TFIDF)),
    "sparse-pixels": lambda cut: [
        Target(search(cut(PIXELS), 90, storage="sparse"), search(cut(PIXELS), 90), within=1.5)
    ],
    "components": lambda cut: [target for count in (15, 90) for target in against(BASELINE, [cut(MNIST)], count, 1)],
    "million": lambda cut: mixture(cut(MIXTURE_LARGE)),
    "umap": lambda cut: whole_run(cut(DEBIAN)),
}
PARTS = [*TARGETS, "pca"]


def cells(ledger: Ledger, trial: Trial, **styles: str) -> list[str]:
    return [number(ledger.stat(trial, name), style) for name, style in styles.items()]


def search_rows(ledger: Ledger, targets: Sequence[Target]) -> Iterator[Row]:
    ours_headings = ("Ours, s", f"Recall, ≥ {LEAST_RECALL}", "`search_recall`")
    yield ["Set", "Task", *ours_headings, "Against", "Its seconds", "Its recall", "Target", "Ratio"]
    for target in targets:
        ours, other = target.ours, target.other
        if ours.task == tasks.SEARCH:
            seconds, estimate = cells(ledger, ours, seconds=".2f", search_recall=".3f")
            recall = judged(ledger.stat(ours, "recall"), ".3f", least=LEAST_RECALL)
            name = other.runner.name
            if other.runner == SPECTRAL:
                name = "ours, dense" if other.case == ours.case else f"ours, {other.case.rows} rows"
            theirs = cells(ledger, other, seconds=".2f", recall=".3f")
            yield [ours.case.name, ours.label, seconds, recall, estimate, name, *theirs, *target.verdict(ledger)]


def whole_rows(ledger: Ledger, targets: Sequence[Target]) -> Iterator[Row]:
    yield ["Set", "Ours, s", "umap-learn, s", "Target", "Ratio", "Our recall less its, ≥ 0", "Our labels less its, ≥ 0"]
    for target in targets:
        ours, other = target.ours, target.other
        if ours.task != tasks.SEARCH:
            times = (number(ledger.stat(trial, "seconds"), ".2f") for trial in (ours, other))
            gaps = (judged(ledger.gap(ours, other, name), "+.4f", least=0) for name in ("recall", "labels"))
            yield [ours.case.name, *times, *target.verdict(ledger), *gaps]


def picture_rows(ledger: Ledger, trials: Sequence[Trial]) -> Iterator[Row]:
    yield ["Set", "`metric`", "`pca`", "Seconds", "Of which the search", "Share kept", "True neighbours by"]
    for trial in trials:
        figures = cells(ledger, trial, seconds=".2f", seconds_neighbors=".2f", recall=".3f")
        yield [trial.case.name, *(str(value) for _, value in trial.settings), *figures, trial.case.metric]
