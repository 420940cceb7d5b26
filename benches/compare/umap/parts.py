"""The parts of the comparison: the trials that each needs on a set, and its table with the targets."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf, nan, nextafter

import numpy as np

from compare.cases import BANKING, COIL, DEBIAN, FASHION, FLOWSOM, MNIST, MNIST_MEDIUM, PAUL, PBMC, THYMUS, WORM, Case
from compare.ledger import Ledger
from compare.tables import Row, judged, number
from compare.trials import Trial
from compare.umap import graph, pictures, rival, tasks
from compare.umap.runners import EXACT, H2PACK, PACMAP, SPECTRAL, UMAP_LEARN, UWOT, fit

SETS = (MNIST, FASHION, COIL, PBMC, PAUL, WORM, THYMUS, FLOWSOM, BANKING, DEBIAN)
METHODS = ("tsne", "umap")
# umap-learn works in f32, and stops its search for each bandwidth within 1e-5 of the row's sum.
GRAPH_TOLERANCE = 1e-4

# For each chosen set, the part's trials.
Groups = Sequence[Sequence[Trial]]


@dataclass(frozen=True)
class Part:
    title: str
    cases: Sequence[Case]
    trials: Callable[[Case], Sequence[Trial]]
    rows: Callable[[Ledger, Groups], Iterator[Row]]


def seconds(ledger: Ledger, *trials: Trial) -> list[str]:
    return [number(ledger.stat(trial, "seconds"), ".2f") for trial in trials]


def gaps(ledger: Ledger, trial: Trial, baseline: Trial, *, least: float, most: float = inf) -> Iterator[str]:
    """The differences in recall and labels, each with its mark."""
    for name in ("recall", "labels"):
        records = [ledger.records.get(each) for each in (trial, baseline)]
        if all(record and name not in record.stats for record in records):
            yield "unlabelled"
        else:
            yield judged(ledger.gap(trial, baseline, name), "+.4f", least=least, most=most)


def mean_distance_gap(ledger: Ledger, pairs: Groups) -> float:
    """The target is for all the sets, so fewer have no mean."""
    if len(pairs) < len(SETS):
        return nan
    return float(np.mean([ledger.gap(trial, baseline, "distances") for trial, baseline in pairs]))


def speed_trials(case: Case) -> Sequence[Trial]:
    return [fit(case, SPECTRAL, method="umap"), fit(case, UMAP_LEARN), fit(case, UWOT), fit(case, PACMAP)]


def speed_rows(ledger: Ledger, groups: Groups) -> Iterator[Row]:
    times = ("Ours, s", "umap-learn, s", "uwot, s", "PaCMAP, s")
    yield ["Set", *times, "umap-learn over ours, ≥ 12", "The fastest over ours, ≥ 10"]
    for ours, *peers in groups:
        ratios = [ledger.ratio(peer, ours) for peer in peers]
        # NumPy's minimum is NaN if any peer is missing.
        marks = judged(ratios[0], ".1f", least=12), judged(float(np.min(ratios)), ".1f", least=10)
        yield [ours.case.name, *seconds(ledger, ours, *peers), *marks]


def quality_trials(case: Case) -> Sequence[Trial]:
    return [fit(case, SPECTRAL, method="umap"), fit(case, UMAP_LEARN)]


def quality_rows(ledger: Ledger, groups: Groups) -> Iterator[Row]:
    yield ["Set", "Recall, ≥ −0.005", "Labels, ≥ −0.005", "Distances, ≥ −0.05"]
    for ours, theirs in groups:
        distances = judged(ledger.gap(ours, theirs, "distances"), "+.3f", least=-0.05)
        yield [ours.case.name, *gaps(ledger, ours, theirs, least=-0.005), distances]
    yield ["Mean of all sets, > 0", "", "", judged(mean_distance_gap(ledger, groups), "+.3f", least=nextafter(0, 1))]


def global_trials(method: str, case: Case) -> Sequence[Trial]:
    return [fit(case, SPECTRAL, method=method, global_structure=strength) for strength in (1, 0)]


def global_rows(ledger: Ledger, groups: Groups, *, gain: float | None) -> Iterator[Row]:
    yield ["Set", "Recall, within 0.01", "Labels, within 0.01", "Distances"]
    for pulled, free in groups:
        distances = number(ledger.gap(pulled, free, "distances"), "+.3f")
        yield [pulled.case.name, *gaps(ledger, pulled, free, least=-0.01, most=0.01), distances]
    mean = mean_distance_gap(ledger, groups)
    if gain is None:
        yield ["Mean of all sets", "", "", number(mean, "+.3f")]
    else:
        yield [f"Mean of all sets, ≥ {gain}", "", "", judged(mean, "+.3f", least=gain)]


def by_method(groups: Groups) -> Iterator[tuple[Row, Trial, Trial]]:
    """Groups that hold two trials for each method, as the first cells of a row and its two trials."""
    for group in groups:
        for method, first, second in zip(METHODS, group[::2], group[1::2], strict=True):
            yield [first.case.name, method], first, second


def dimension_trials(case: Case) -> Sequence[Trial]:
    return [
        trial
        for method in METHODS
        for trial in (fit(case, SPECTRAL, method=method, dims=5), fit(case, SPECTRAL, method=method))
    ]


def dimension_rows(ledger: Ledger, groups: Groups) -> Iterator[Row]:
    yield ["Set", "Method", "In 5, s", "In 2, s", "Ratio, ≤ 4"]
    for names, five, two in by_method(groups):
        yield [*names, *seconds(ledger, five, two), judged(ledger.ratio(five, two), ".2f", most=4)]


def repulsion_trials(case: Case) -> Sequence[Trial]:
    sums = ((SPECTRAL, "approximate"), (EXACT, "exact"))
    return [fit(case, runner, method=method, dims=5, repulsion=kind) for method in METHODS for runner, kind in sums]


def repulsion_rows(ledger: Ledger, groups: Groups) -> Iterator[Row]:
    yield ["Set", "Method", "Approximate, s", "Exact, s", "Recall, within 0.01", "Labels, within 0.01"]
    for names, approximate, exact in by_method(groups):
        yield [*names, *seconds(ledger, approximate, exact), *gaps(ledger, approximate, exact, least=-0.01, most=0.01)]


def task_trials(task: str, case: Case) -> Sequence[Trial]:
    return [Trial(case, SPECTRAL, task, (("method", "umap"),)), Trial(case, UMAP_LEARN, task)]


def transform_rows(ledger: Ledger, groups: Groups) -> Iterator[Row]:
    yield ["Set", "Ours, s", "umap-learn, s", "umap-learn over ours, ≥ 10", "Our labels less its, ≥ 0"]
    for ours, theirs in groups:
        speed = judged(ledger.ratio(theirs, ours), ".1f", least=10)
        labels = judged(ledger.gap(ours, theirs, "labels"), "+.4f", least=0)
        yield [ours.case.name, *seconds(ledger, ours, theirs), speed, labels]


def graph_rows(ledger: Ledger, groups: Groups) -> Iterator[Row]:
    yield ["Set", f"Largest difference in an edge's weight, ≤ {GRAPH_TOLERANCE}"]
    for ours, theirs in groups:
        difference = nan
        if ours in ledger.records and theirs in ledger.records:
            difference = graph.largest_difference(ours.case, ledger.store.array(ours), ledger.store.array(theirs))
        yield [ours.case.name, judged(difference, ".1e", most=GRAPH_TOLERANCE)]


def tsne_trials(case: Case) -> Sequence[Trial]:
    return [fit(case, SPECTRAL, method="tsne"), fit(case, H2PACK)]


def tsne_rows(ledger: Ledger, groups: Groups) -> Iterator[Row]:
    yield ["Set", "Ours, s", "tsne-h2pack, s", "tsne-h2pack over ours"]
    for ours, theirs in groups:
        yield [ours.case.name, *seconds(ledger, ours, theirs), number(ledger.ratio(theirs, ours), ".1f")]


REPULSION_TITLE = "Five dimensions: the approximate repulsion's scores less the exact one's"
PARTS = {
    "rival": Part("UMAP beside umap-learn's Adam mode: ours, and then its", [*rival.SPEEDS], rival.trials, rival.rows),
    "clusters": Part(
        "HDBSCAN in five dimensions: the mutual information with the labels",
        (BANKING,),
        rival.cluster_trials,
        rival.cluster_rows,
    ),
    "speed": Part("UMAP's speed beside each peer's default", (MNIST, FASHION), speed_trials, speed_rows),
    "quality": Part("UMAP: our scores less umap-learn's", SETS, quality_trials, quality_rows),
    "global": Part(
        "t-SNE: the scores at `global_structure` = 1 less those at 0",
        SETS,
        partial(global_trials, "tsne"),
        partial(global_rows, gain=0.05),
    ),
    "global-umap": Part(
        "UMAP: the scores at `global_structure` = 1 less those at 0",
        SETS,
        partial(global_trials, "umap"),
        partial(global_rows, gain=None),
    ),
    "dimensions": Part("The time in five dimensions", (MNIST,), dimension_trials, dimension_rows),
    "repulsion": Part(REPULSION_TITLE, (Case("mnist", 10_000),), repulsion_trials, repulsion_rows),
    "repulsion-large": Part(f"{REPULSION_TITLE}, on all the digits", (MNIST,), repulsion_trials, repulsion_rows),
    "transform": Part("UMAP's `transform`", (MNIST,), partial(task_trials, tasks.TRANSFORM), transform_rows),
    "graph": Part(
        "The fuzzy graph beside umap-learn's, from the same neighbours",
        (COIL, PBMC, PAUL, WORM, FLOWSOM, BANKING),
        partial(task_trials, tasks.GRAPH),
        graph_rows,
    ),
    "pictures": Part("Pictures beside umap-learn's", (MNIST_MEDIUM, PBMC), pictures.trials, pictures.rows),
    "tsne": Part("t-SNE beside tsne-h2pack", (MNIST,), tsne_trials, tsne_rows),
}
# Its exact sums take longer than all the other parts together.
DEFAULT_PARTS = [name for name in PARTS if name != "repulsion-large"]
