"""scanpy's connectivities other than UMAP's, which the library has. Lists do not hold the cell itself.

"gauss" (Haghverdi et al., 2016) is w = sqrt(2 σᵢ σⱼ / (σᵢ² + σⱼ²)) exp(−d² / (σᵢ² + σⱼ²)).
"jaccard" (Levine et al., 2015) is the share of two cells' neighbours that both have.
"""

from typing import Any

import numpy as np

from .._estimators.neighbors import graph_of
from .._views import Array

# scanpy's dense kernel drops weights up to this.
_NEGLIGIBLE = 1e-14


def _gaussian(squares: Array, variances: Array, others: Array) -> Array:
    """Cells among many copies have no width. Such copies are fully alike, which is the limit of equal widths."""
    total = variances + others
    with np.errstate(invalid="ignore", divide="ignore"):
        weights = np.sqrt(2 * np.sqrt(variances * others) / total) * np.exp(-squares / total)
    return np.asarray(np.where(total > 0, weights, squares == 0))


def gauss(indices: Array, distances: Array) -> Any:
    """On the edges of the lists, with σ² the median of a cell's squared distances."""
    variances = np.median(distances**2, axis=1)
    graph = graph_of(indices.copy(), _gaussian(distances**2, variances[:, None], variances[indices]), len(indices))
    return graph.maximum(graph.T)


def dense_gauss(distances: Array, count: int) -> Array:
    """On all pairs, with σ half the distance to a cell's neighbour of rank `count`."""
    variances = np.partition(distances, count, axis=1)[:, count] ** 2 / 4
    weights = _gaussian(distances**2, variances[:, None], variances)
    return np.where(weights > _NEGLIGIBLE, weights, 0)


def jaccard(indices: Array) -> Any:
    total, count = indices.shape
    member = graph_of(indices.copy(), np.ones(indices.shape), total)
    shared = np.column_stack([np.ravel(member.multiply(member[column]).sum(axis=1)) for column in indices.T])
    graph = graph_of(indices.copy(), shared / (2 * count - shared), total)
    return (graph + graph.T) / 2
