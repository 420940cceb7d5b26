"""The programs of this comparison."""

from functools import partial

from compare import versions
from compare.cases import Case
from compare.trials import Runner, Trial
from compare.umap import tasks


def python_peer(package: str, module: str) -> Runner:
    return Runner(package, f"compare.peers.{module}", partial(versions.python_package, package))


def umap_learn_version() -> str:
    """Its Adam mode searches with rinnd."""
    return f"{versions.python_package('umap-learn')} with rinnd {versions.python_package('rinnd')}"


SPECTRAL = Runner("spectral", "compare.umap.ours", versions.spectral)
# The quadratic runs take minutes, so they can be chosen, or left as they are, by a name of their own.
EXACT = Runner("spectral-exact", "compare.umap.ours", versions.spectral)
UMAP_LEARN = Runner("umap-learn", "compare.peers.umap_learn", umap_learn_version)
UWOT = Runner("uwot", "compare.peers.uwot", partial(versions.r_package, "uwot"))
PACMAP = python_peer("pacmap", "pacmap_runner")
H2PACK = python_peer("tsne-h2pack", "h2pack")

OURS = (SPECTRAL, EXACT)
PEERS = (UMAP_LEARN, UWOT, PACMAP, H2PACK)


def fit(case: Case, runner: Runner, **settings: str | float) -> Trial:
    return Trial(case, runner, tasks.FIT, tuple(settings.items()))
