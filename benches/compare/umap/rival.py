"""Our UMAP beside the fastest rival, which is umap-learn's Adam mode with rinnd: times, pictures and clusters."""

from collections.abc import Iterator, Sequence
from math import nan, nextafter

import numpy as np

from compare.cases import DEBIAN, FASHION, FLOWSOM, MNIST, PAUL, PBMC, THYMUS, TOKENS, WORM, Case
from compare.ledger import Ledger
from compare.tables import Row, judged, number
from compare.trials import Trial
from compare.umap import tasks
from compare.umap.runners import SPECTRAL, UMAP_LEARN, fit

# The least that the rival's time over ours should be.
SPEEDS = {DEBIAN: 3, TOKENS: 1.5} | dict.fromkeys((MNIST, FASHION, PBMC, PAUL, WORM, THYMUS, FLOWSOM), 5)
SEEDS = range(5)
# The usual settings before a clustering, by each program's names.
OUR_CLUSTERING = {"dims": 5, "min_dist": 0}
THEIR_CLUSTERING = {"n_components": 5, "min_dist": 0}


def trials(case: Case) -> Sequence[Trial]:
    """Ours and the rival's by turns."""
    settings: list[tuple[dict[str, int], dict[str, int]]] = [({}, {})]
    if case.dataset == DEBIAN.dataset:
        settings.append((OUR_CLUSTERING, THEIR_CLUSTERING))
    return [
        trial
        for ours, theirs in settings
        for trial in (
            fit(case, SPECTRAL, method="umap", **ours),
            fit(case, UMAP_LEARN, compatibility_layout=False, **theirs),
        )
    ]


def both(ledger: Ledger, pair: Sequence[Trial], name: str, style: str) -> str:
    return ", ".join(number(ledger.stat(trial, name), style) for trial in pair)


def rows(ledger: Ledger, groups: Sequence[Sequence[Trial]]) -> Iterator[Row]:
    times = ("Seconds", "Times faster", "Target", "Our `search_recall`")
    yield ["Set", "Dimensions", *times, "Recall", "Gap, > 0", "Labels", "Gap, ≥ −0.005", "Distances", "Gap"]
    speeds = {case.dataset: speed for case, speed in SPEEDS.items()}
    pairs = [pair for group in groups for pair in zip(group[::2], group[1::2], strict=True)]
    for pair in pairs:
        ours, theirs = pair
        speed, labelled = speeds[ours.case.dataset], (np.load(ours.case.labels) >= 0).any()
        yield [
            ours.case.name,
            str(dict(ours.settings).get("dims", 2)),
            both(ledger, pair, "seconds", ".2f"),
            judged(ledger.ratio(theirs, ours), ".2f", least=speed),
            f"≥ {speed:g}",
            number(ledger.stat(ours, "search_recall"), ".3f"),
            both(ledger, pair, "recall", ".3f"),
            judged(ledger.gap(ours, theirs, "recall"), "+.4f", least=nextafter(0, 1)),
            both(ledger, pair, "labels", ".3f") if labelled else "",
            judged(ledger.gap(ours, theirs, "labels"), "+.4f", least=-0.005) if labelled else "unlabelled",
            both(ledger, pair, "distances", ".2f"),
            number(ledger.gap(ours, theirs, "distances"), "+.3f"),
        ]
    # The target is for all the sets, so fewer have no mean.
    mean = float(np.mean([ledger.gap(*pair, "distances") for pair in pairs])) if len(groups) == len(SPEEDS) else nan
    yield ["Mean of all sets, ≥ 0", *[""] * 10, judged(mean, "+.3f", least=0)]


def cluster_trials(case: Case) -> Sequence[Trial]:
    """Every seed of ours, then of umap-learn with Adam, then of umap-learn's default."""
    ours = [
        Trial(case, SPECTRAL, tasks.CLUSTER, (("method", "umap"), *OUR_CLUSTERING.items(), ("seed", seed)))
        for seed in SEEDS
    ]
    settings = [
        {"compatibility_layout": compatibility, **THEIR_CLUSTERING, "random_state": seed}
        for compatibility in (False, True)
        for seed in SEEDS
    ]
    return ours + [Trial(case, UMAP_LEARN, tasks.CLUSTER, tuple(each.items())) for each in settings]


def cluster_rows(ledger: Ledger, groups: Sequence[Sequence[Trial]]) -> Iterator[Row]:
    yield ["Set", "Program", f"Mean of {len(SEEDS)} seeds", "Least", "Most", "Ours less its, ≥ 0"]
    for group in groups:
        scores = np.reshape([ledger.stat(trial, "information") for trial in group], (-1, len(SEEDS)))
        for name, own in zip((SPECTRAL.name, "umap-learn with Adam", UMAP_LEARN.name), scores, strict=True):
            gap = "" if name == SPECTRAL.name else judged(scores[0].mean() - own.mean(), "+.4f", least=0)
            yield [group[0].case.name, name, *(number(each, ".4f") for each in (own.mean(), own.min(), own.max())), gap]
