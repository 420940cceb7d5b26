"""The measures of an embedding's quality.

kl         t-SNE's divergence at perplexity 30 over 90 exact neighbours, with the exact normaliser
recall     how many of a point's 10 nearest neighbours are still so in the embedding, as a share
labels     how many of its 10 nearest in the embedding have its label, as a share
distances  the rank correlation of distances in the data with those in the embedding
span       the embedding's greatest extent along an axis
whole      the share of a class that lies in its largest connected piece, for the most divided class
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from compare import divergence, reference
from compare.cases import Case
from compare.reference import Floats, Indices

# Half a million pairs.
DISTANCE_SAMPLE = 1_000
# A fixed sample makes a gap between pieces mean the same at every size.
PIECE_SAMPLE = 20_000


def load_embedding(case: Case, path: Path) -> Floats:
    embedding: Floats = np.load(path).astype(np.float64)
    if embedding.ndim != 2 or len(embedding) != case.rows or not np.isfinite(embedding).all():
        raise SystemExit(f"{path}: expected {case.rows} rows of finite numbers, in shape {embedding.shape}")
    return embedding


def nearest(embedding: Floats, queries: Indices) -> Indices:
    found = KDTree(embedding, balanced_tree=False).query(embedding[queries], reference.SCORED_NEIGHBORS + 1)[1]
    return reference.without_self(found, queries)


def distance_ranks(points: Floats) -> Indices:
    return np.argsort(np.argsort(pdist(points)))


def wholeness(embedding: Floats, labels: NDArray[np.uint8]) -> float:
    """Pieces are the components of the neighbour graph, once its edges between classes are cut."""
    found = nearest(embedding, np.arange(len(labels)))
    rows, ranks = np.nonzero(labels[found] == labels[:, None])
    graph = sparse.coo_array((np.ones(len(rows)), (rows, found[rows, ranks])), shape=(len(labels), len(labels)))
    pieces = connected_components(graph, directed=False)[1]
    classes = [pieces[labels == label] for label in np.unique(labels)]
    return min(float(np.bincount(members).max() / len(members)) for members in classes)


def recall(found: Indices, truth: Indices) -> float:
    return float((found[:, :, None] == truth[:, None, :]).any(axis=2).mean())


def structure(case: Case, embedding: Floats) -> dict[str, float]:
    """The measures that suit any method. Unlabelled points count as one class, unless all are so."""
    points, labels = np.load(case.points, mmap_mode="r"), np.load(case.labels)
    order = reference.shuffled_rows(case)
    queries, few = order[: reference.QUERIES], order[:DISTANCE_SAMPLE]
    found = nearest(embedding, queries)

    scores = {"recall": recall(found, reference.neighbors(case))}
    if (labels >= 0).any():
        scores["labels"] = float((labels[found] == labels[queries][:, None]).mean())
    scores["distances"] = float(np.corrcoef(distance_ranks(points[few]), distance_ranks(embedding[few]))[0, 1])
    scores["span"] = float((embedding.max(axis=0) - embedding.min(axis=0)).max())
    return scores


def placement(case: Case, embedding: Floats) -> dict[str, float]:
    """The recall and labels of the rows after the training rows, whose neighbours are sought among those."""
    labels, split = np.load(case.labels), case.training_rows
    found = KDTree(embedding[:split]).query(embedding[split:], reference.SCORED_NEIGHBORS)[1]
    agreement = float((labels[found] == labels[split:, None]).mean())
    return {"recall": recall(found, reference.training_neighbors(case)), "labels": agreement}


def score(case: Case, embedding: Floats) -> dict[str, float]:
    scores = {}
    if case.rows <= divergence.MAX_ROWS and embedding.shape[1] <= divergence.MAX_DIMS:
        scores["kl"] = divergence.kl(case, embedding)
    many = reference.shuffled_rows(case)[:PIECE_SAMPLE]
    return scores | structure(case, embedding) | {"whole": wholeness(embedding[many], np.load(case.labels)[many])}
