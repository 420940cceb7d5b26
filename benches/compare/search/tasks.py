"""What a trial may ask for, and its recall against an exact search in NumPy, in the case's own metric."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from compare import quality, reference
from compare.cases import Case
from compare.reference import Floats, Indices
from compare.search import inputs
from compare.trials import Stats, Trial

# The array is the sampled points' lists.
SEARCH = "search"
# The array is a t-SNE embedding.
PICTURE = "picture"

SAMPLES = {SEARCH: 500, PICTURE: 2_000}
# The longest lists that are scored.
MOST_NEIGHBORS = 90
# The points whose distances to the sample are held at once.
BLOCK = 10_000
# Above the rounding of f64 dot products, so that equal distances tie.
TIE = 1e-9


def sample(trial: Trial) -> Indices:
    return reference.shuffled_rows(trial.case)[: SAMPLES[trial.task]]


class Space:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.points = inputs.stored(case)

    def distances(self, queries: Indices, others: Indices) -> Floats:
        """Euclidean ones are squared, and Jaccard's need features of 0 and 1."""
        block, points = self.points[queries].astype(np.float64), self.points[others].astype(np.float64)
        own, squares = (block * block).sum(axis=1)[:, None], (points * points).sum(axis=1)
        dots = (block.toarray() if sparse.issparse(block) else block) @ points.T
        if self.case.metric == "euclidean":
            return np.asarray(own + squares - 2 * dots)
        scale = np.sqrt(own * squares) if self.case.metric == "cosine" else own + squares - dots
        return np.asarray(1 - dots / np.maximum(scale, np.finfo(float).tiny))

    def radii(self, queries: Indices, count: int) -> Floats:
        """Each query's distance to the last of its `count` nearest others."""

        def compute() -> Floats:
            nearest = np.full((len(queries), MOST_NEIGHBORS), np.inf)
            for start in range(0, self.case.rows, BLOCK):
                others = np.arange(start, min(start + BLOCK, self.case.rows))
                distances = np.where(queries[:, None] == others, np.inf, self.distances(queries, others))
                nearest = np.partition(np.hstack([nearest, distances]), MOST_NEIGHBORS, axis=1)[:, :MOST_NEIGHBORS]
            return np.sort(nearest, axis=1)

        path = self.case.file(f"-nearest-{self.case.metric}-{len(queries)}.npy")
        return reference.cached(path, compute)[:, count - 1]

    def recall(self, queries: Indices, found: Indices) -> float:
        """A neighbour counts once, if it is no farther than the true last one."""
        hits = 0
        for query, row, radius in zip(queries, found, self.radii(queries, found.shape[1]), strict=True):
            others = np.unique(row[(row >= 0) & (row != query)])
            hits += int((self.distances(np.array([query]), others) <= radius + TIE * (1 + radius)).sum())
        return hits / found.size


def score(trial: Trial, array: NDArray[Any]) -> Stats:
    queries = sample(trial)
    found = quality.nearest(array, queries) if trial.task == PICTURE else array
    return {"recall": Space(trial.case).recall(queries, found)}
