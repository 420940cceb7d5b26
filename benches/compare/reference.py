"""What embeddings are scored against: exact neighbours and affinities, cached for each case.

None of it comes from a program under test.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from compare.cases import Case

PERPLEXITY = 30
AFFINITY_NEIGHBORS = 3 * PERPLEXITY
SCORED_NEIGHBORS = 10
# Enough for a standard error of about 0.004 in the recall.
QUERIES = 3_000
# Halves a bracket of 40 in the logarithm of the precision down to 1e-8.
BISECTIONS = 32

EDGE = np.dtype([("row", np.int32), ("column", np.int32), ("value", np.float64)])
NEIGHBOR = np.dtype([("index", np.int32), ("distance", np.float32)])
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def cached(path: Path, compute: Callable[[], NDArray[Any]]) -> NDArray[Any]:
    if not path.exists():
        partial = path.with_suffix(".partial.npy")
        np.save(partial, compute())
        partial.replace(path)
    return np.asarray(np.load(path, mmap_mode="r"))


def shuffled_rows(case: Case) -> Indices:
    """Every sample of a case is a prefix of this order."""
    return np.random.default_rng(0).permutation(case.rows)


def without_self(found: Indices, queries: Indices) -> Indices:
    """Drops each query from its own list; among duplicates it need not come first, or at all."""
    order = np.argsort(found == queries[:, None], axis=1, kind="stable")
    return np.take_along_axis(found, order[:, :-1], axis=1)


def exact_search(points: Floats, count: int, metric: str = "euclidean") -> Any:
    # Imported here because it takes longer than scoring a small case from the cache.
    from sklearn.neighbors import NearestNeighbors

    return NearestNeighbors(n_neighbors=count, algorithm="brute", metric=metric).fit(points.astype(np.float64))


def neighbors(case: Case) -> Indices:
    """The nearest neighbours of the first QUERIES shuffled rows."""

    def compute() -> Indices:
        queries = shuffled_rows(case)[:QUERIES]
        points = np.load(case.points).astype(np.float64)
        return without_self(exact_search(points, SCORED_NEIGHBORS + 1).kneighbors(points[queries])[1], queries)

    return cached(case.file("-neighbors.npy"), compute)


def training_neighbors(case: Case) -> Indices:
    """For each row after the training rows, the nearest among those."""

    def compute() -> Indices:
        training, new = np.split(np.load(case.points).astype(np.float64), [case.training_rows])
        return np.asarray(exact_search(training, SCORED_NEIGHBORS).kneighbors(new)[1])

    return cached(case.file("-training-neighbors.npy"), compute)


def neighbor_lists(case: Case, count: int) -> NDArray[np.void]:
    """Every row's nearest others in the case's metric, as N x count NEIGHBOR records, the nearest first."""

    def compute() -> NDArray[np.void]:
        lists = np.empty((case.rows, count), NEIGHBOR)
        lists["distance"], lists["index"] = exact_search(np.load(case.points), count, case.metric).kneighbors()
        return lists

    return cached(case.file(f"-lists-{count}.npy"), compute)


def conditional_probabilities(squared: Floats) -> Floats:
    """Rows p ∝ exp(−β d²), each with the β that gives it the perplexity."""
    gaps = squared - squared[:, :1]
    gaps /= np.maximum(gaps.mean(axis=1, keepdims=True), np.finfo(float).tiny)
    log_precision, step = np.zeros((len(gaps), 1)), 10.0
    for _ in range(BISECTIONS):
        exponents = np.exp(log_precision) * gaps
        weights: Floats = np.exp(-exponents)
        total = weights.sum(axis=1, keepdims=True)
        weights /= total
        entropy = np.log(total) + (weights * exponents).sum(axis=1, keepdims=True)
        log_precision += np.where(entropy > np.log(PERPLEXITY), step, -step)
        step /= 2
    return weights


def affinities(case: Case) -> NDArray[np.void]:
    """The positive entries of t-SNE's P above the diagonal, as EDGE records. They sum to ½."""

    def compute() -> NDArray[np.void]:
        graph = exact_search(np.load(case.points), AFFINITY_NEIGHBORS).kneighbors_graph(mode="distance")
        blocks = np.array_split(graph.data.reshape(case.rows, -1) ** 2, case.rows // 256)
        graph.data = np.concatenate([conditional_probabilities(block) for block in blocks]).ravel()
        upper = sparse.triu((graph + graph.T) / (2 * case.rows), format="coo")
        edges = np.empty(upper.nnz, EDGE)
        edges["row"], edges["column"], edges["value"] = upper.row, upper.col, upper.data
        return edges.compress(edges["value"] > 0)

    return cached(case.file("-affinities.npy"), compute)
