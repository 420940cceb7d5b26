"""The parts of the comparison: each is some rows of the report, with their trials and targets."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf, isnan

from compare import versions
from compare.cases import DEBIAN, MIXTURE_LARGE, MNIST, TOKENS, Case
from compare.ledger import Ledger
from compare.search import baseline, tasks
from compare.search.inputs import FINGERPRINTS, PIXELS, SHIFTED, TFIDF
from compare.tables import Row, judged, number
from compare.trials import Runner, Trial
from compare.umap.runners import python_peer

SPECTRAL = Runner("spectral", "compare.search.ours", versions.spectral)
BASELINE = Runner("baseline", "compare.search.baseline", baseline.version)
RIVALS = (python_peer("rinnd", "rinnd_runner"), python_peer("pynndescent", "nn_descent"))
OURS = (SPECTRAL,)
PEERS = (*RIVALS, BASELINE)

DENSE = (DEBIAN, PIXELS, SHIFTED, MNIST, TOKENS)
SETS = (*DENSE, TFIDF, MIXTURE_LARGE, FINGERPRINTS)
LEAST_RECALL = 0.95
PICTURE_ROWS = 20_000

# Cuts a case to the size that was asked for.
Cut = Callable[[Case], Case]


@dataclass(frozen=True)
class Target:
    """The fastest other trial's time over ours is at least `faster`, or ours over its is at most `within`."""

    ours: Trial
    others: Sequence[Trial]
    faster: float = 0
    within: float = inf

    def fastest(self, ledger: Ledger) -> Trial:
        """One that was not measured comes first, as it may be the fastest."""
        times = {other: ledger.stat(other, "seconds") for other in self.others}
        return min(times, key=lambda other: -inf if isnan(times[other]) else times[other])

    def verdict(self, ledger: Ledger) -> Row:
        other = self.fastest(ledger)
        if self.faster:
            ratio = ledger.ratio(other, self.ours)
            return [f"its time over ours ≥ {self.faster:g}", judged(ratio, ".2f", least=self.faster)]
        ratio = ledger.ratio(self.ours, other)
        return [f"ours over its time ≤ {self.within:g}", judged(ratio, ".2f", most=self.within)]


def search(case: Case, count: int, runner: Runner = SPECTRAL, **settings: str) -> Trial:
    return Trial(case, runner, tasks.SEARCH, (("neighbors", count), *settings.items()))


def against(runners: Sequence[Runner], case: Case, count: int, *, faster: float) -> Target:
    return Target(search(case, count), [search(case, count, runner) for runner in runners], faster)


def growth(case: Case, *, within: float) -> Target:
    """Beside the first tenth of the rows."""
    return Target(search(case, 15), [search(replace(case, rows=case.rows // 10), 15)], within=within)


def few_neighbors(cut: Cut) -> Iterator[Target]:
    for case in map(cut, (DEBIAN, PIXELS, SHIFTED, MNIST)):
        yield against(RIVALS, case, 15, faster=2)
        yield against([BASELINE], case, 15, faster=1)
    yield against(RIVALS, cut(TOKENS), 15, faster=1)


def many_neighbors(cut: Cut) -> Iterator[Target]:
    for case in DENSE:
        yield against([BASELINE], cut(case), 90, faster=2 if case in (DEBIAN, TOKENS) else 1)


def tenths(cut: Cut) -> Iterator[Target]:
    yield growth(cut(TOKENS), within=20)
    yield growth(cut(TFIDF), within=15)
    yield growth(cut(MIXTURE_LARGE), within=15)


def sparse_rows(cut: Cut) -> Iterator[Target]:
    yield against([BASELINE], cut(FINGERPRINTS), 90, faster=1)
    yield against([BASELINE], cut(TFIDF), 90, faster=1)
    yield Target(search(cut(PIXELS), 90, storage="sparse"), [search(cut(PIXELS), 90)], within=1.5)


def pictures(cut: Cut) -> list[Trial]:
    """Components are not bits, so Jaccard's distance has no run with them."""
    runs = [(case, case.metric, pca) for case in (PIXELS, DEBIAN, TFIDF) for pca in (0, 50)]
    runs += [(FINGERPRINTS, metric, pca) for metric in ("euclidean", "cosine") for pca in (0, 50)]
    return [
        Trial(cut(replace(case, rows=PICTURE_ROWS)), SPECTRAL, tasks.PICTURE, (("metric", metric), ("pca", pca)))
        for case, metric, pca in (*runs, (FINGERPRINTS, "jaccard", 0))
    ]


TARGETS: dict[str, Callable[[Cut], Iterator[Target]]] = {
    "15": few_neighbors,
    "90": many_neighbors,
    "growth": tenths,
    "sparse": sparse_rows,
}
PARTS = [*TARGETS, "pca"]


def cells(ledger: Ledger, trial: Trial, **styles: str) -> list[str]:
    return [number(ledger.stat(trial, name), style) for name, style in styles.items()]


def search_rows(ledger: Ledger, targets: Sequence[Target]) -> Iterator[Row]:
    ours_headings = ("Ours, s", f"Recall, ≥ {LEAST_RECALL}", "`search_recall`")
    yield ["Set", "Task", *ours_headings, "Against", "Its seconds", "Its recall", "Target", "Ratio"]
    for target in targets:
        ours, other = target.ours, target.fastest(ledger)
        seconds, estimate = cells(ledger, ours, seconds=".2f", search_recall=".3f")
        recall = judged(ledger.stat(ours, "recall"), ".3f", least=LEAST_RECALL)
        name = other.runner.name
        if other.runner == SPECTRAL:
            name = "ours, dense" if other.case == ours.case else f"ours, {other.case.rows} rows"
        theirs = cells(ledger, other, seconds=".2f", recall=".3f")
        yield [ours.case.name, ours.label, seconds, recall, estimate, name, *theirs, *target.verdict(ledger)]


def picture_rows(ledger: Ledger, trials: Sequence[Trial]) -> Iterator[Row]:
    yield ["Set", "`metric`", "`pca`", "Seconds", "Of which the search", "Share kept", "True neighbours by"]
    for trial in trials:
        figures = cells(ledger, trial, seconds=".2f", seconds_neighbors=".2f", recall=".3f")
        yield [trial.case.name, *(str(value) for _, value in trial.settings), *figures, trial.case.metric]
