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
from compare.umap import tasks as umap_tasks

# The array is the sampled points' lists. It is empty if the program does not give them out.
SEARCH = "search"
# The array is a t-SNE embedding.
PICTURE = "picture"

SAMPLES = {SEARCH: 500, PICTURE: 2_000}
# The most distances that are held at once.
BLOCK = 20_000_000
# Above the rounding of f64 dot products, so that equal distances tie.
TIE = 1e-9


def sample(trial: Trial) -> Indices:
    return reference.shuffled_rows(trial.case)[: SAMPLES[trial.task]]


class Space:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.points = inputs.load(case, "sparse" if case.metric == "jaccard" else "dense").astype(np.float64)
        self.squares = np.asarray((self.points * self.points).sum(axis=1))

    def distances(self, queries: Indices, others: Indices | None = None) -> Floats:
        """To the others, or to every point. Euclidean ones are squared, and Jaccard's need features of 0 and 1."""
        points, squares = (self.points, self.squares) if others is None else (self.points[others], self.squares[others])
        block, own = self.points[queries], self.squares[queries, None]
        dots = (block.toarray() if sparse.issparse(block) else block) @ points.T
        if self.case.metric == "euclidean":
            return np.asarray(own + squares - 2 * dots)
        scale = np.sqrt(own * squares) if self.case.metric == "cosine" else own + squares - dots
        return np.asarray(1 - dots / np.maximum(scale, np.finfo(float).tiny))

    def radii(self, queries: Indices, count: int) -> Floats:
        """Each query's distance to the last of its `count` nearest others."""

        def of_block(block: Indices) -> Floats:
            distances = self.distances(block)
            distances[np.arange(len(block)), block] = np.inf
            return np.partition(distances, count - 1, axis=1)[:, count - 1].copy()

        def compute() -> Floats:
            step = max(1, BLOCK // self.case.rows)
            return np.concatenate([of_block(queries[start : start + step]) for start in range(0, len(queries), step)])

        return reference.cached(self.case.file(f"-radii-{self.case.metric}-{count}-{len(queries)}.npy"), compute)

    def recall(self, queries: Indices, found: Indices) -> float:
        """A neighbour counts once, if it is no farther than the true last one."""
        hits = 0
        for query, row, radius in zip(queries, found, self.radii(queries, found.shape[1]), strict=True):
            others = np.unique(row[(row >= 0) & (row != query)])
            hits += int((self.distances(np.array([query]), others) <= radius + TIE * (1 + radius)).sum())
        return hits / found.size


def score(trial: Trial, array: NDArray[Any]) -> Stats:
    if trial.task == umap_tasks.FIT:
        return umap_tasks.score(trial, array)
    if not array.size:
        return {}
    queries = sample(trial)
    found = quality.nearest(array, queries) if trial.task == PICTURE else array
    return {"recall": Space(trial.case).recall(queries, found)}
