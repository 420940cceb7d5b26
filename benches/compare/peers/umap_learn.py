"""Runs trials with umap-learn. A timed one is given no seed, since a seed holds it to one thread."""

import time
import warnings
from functools import cache

import numpy as np
from umap import UMAP
from umap.umap_ import fuzzy_simplicial_set

from compare.peers.compiled import timed
from compare.trials import Outcome, Trial
from compare.umap import graph, tasks

# From 4096 points its search is approximate, and its layout takes other paths.
APPROXIMATE_FROM = 4_096
WARM_UP_ROWS = {False: 300, True: APPROXIMATE_FROM + 100}
WARM_UP_EPOCHS = 30

warnings.filterwarnings("ignore", "compatibility_layout was not set")


@cache
def warm_up(metric: str, threads: int, compatibility: object, *, approximate: bool, placing: bool) -> None:
    points = np.random.default_rng(0).normal(size=(WARM_UP_ROWS[approximate], 10)).astype(np.float32)
    model = UMAP(metric=metric, n_jobs=threads, n_epochs=WARM_UP_EPOCHS, compatibility_layout=compatibility).fit(points)
    if placing:
        model.transform(points[:100] + np.float32(0.1))


def fuzzy_graph(trial: Trial) -> Outcome:
    """Its lists begin with the point itself."""
    case, lists = trial.case, graph.lists(trial.case)
    indices = np.column_stack([np.arange(case.rows, dtype=np.int32), lists["index"]])
    distances = np.column_stack([np.zeros(case.rows, np.float32), lists["distance"]])
    given = {"knn_indices": indices, "knn_dists": distances}
    matrix = fuzzy_simplicial_set(np.load(case.points), indices.shape[1], None, case.metric, **given)[0]
    return Outcome(graph.edges(matrix), {})


def run(trial: Trial, threads: int) -> Outcome:
    if trial.task == tasks.GRAPH:
        return fuzzy_graph(trial)
    case, placing = trial.case, trial.task == tasks.TRANSFORM
    points, new = np.split(np.load(case.points), [case.training_rows if placing else case.rows])
    settings = dict(trial.settings)
    if trial.task == tasks.CLUSTER:
        return Outcome(UMAP(metric=case.metric, n_jobs=1, **settings).fit_transform(points), {})
    compatibility = settings.get("compatibility_layout")
    warm_up(case.metric, threads, compatibility, approximate=len(points) >= APPROXIMATE_FROM, placing=placing)
    model = UMAP(metric=case.metric, n_jobs=threads, **settings)
    if not placing:
        return timed(lambda: model.fit_transform(points))

    started = time.perf_counter()
    fitted = model.fit_transform(points)
    preparation = time.perf_counter() - started
    placed = timed(lambda: model.transform(new))
    return Outcome(np.concatenate([fitted, placed.array]), placed.stats | {"preparation": preparation})
