"""Our UMAP above umap-learn's, at three values of `min_dist`."""

from collections.abc import Iterator, Sequence

from matplotlib.figure import Figure

from compare import plots
from compare.cases import Case
from compare.ledger import Ledger
from compare.paths import ROOT
from compare.tables import Row
from compare.trials import Trial
from compare.umap.runners import SPECTRAL, UMAP_LEARN, fit

MIN_DISTS = (0, 0.1, 0.5)


def trials(case: Case) -> Sequence[Trial]:
    ours = [fit(case, SPECTRAL, method="umap", min_dist=value) for value in MIN_DISTS]
    return ours + [fit(case, UMAP_LEARN, min_dist=value) for value in MIN_DISTS]


def picture(ledger: Ledger, group: Sequence[Trial]) -> str:
    """Draws one set's trials, and says where."""
    if not all(trial in ledger.records for trial in group):
        return "not measured"
    figure = Figure(figsize=(6 * len(MIN_DISTS), 12), layout="constrained")
    for axes, trial in zip(figure.subplots(2, len(MIN_DISTS)).flat, group, strict=True):
        title = f"{trial.runner.name}, min_dist = {dict(trial.settings)['min_dist']}"
        plots.draw(axes, trial.case, ledger.store.array(trial), title)
    target = ledger.store.file(group[0].case.name, "min-dist.png")
    figure.savefig(target, dpi=100)
    return str(target.relative_to(ROOT))


def rows(ledger: Ledger, groups: Sequence[Sequence[Trial]]) -> Iterator[Row]:
    yield ["Set", "Picture"]
    for group in groups:
        yield [group[0].case.name, picture(ledger, group)]
