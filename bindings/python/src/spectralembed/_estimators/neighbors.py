"""The library's search, as a transformer."""

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from .._search import Search
from .._table import Table
from .._views import Array
from . import arguments, rows
from .base import Estimator
from .metrics import Metric


def _graph(indices: Array, distances: Array, points: int) -> Any:
    offsets = np.arange(len(indices) + 1) * indices.shape[1]
    return csr_matrix((distances.ravel(), indices.ravel(), offsets), shape=(len(indices), points))


class NeighborsTransformer(Estimator):
    """The graph of nearest neighbours, for `scanpy.pp.neighbors(transformer=...)` or a pipeline.

    Like scikit-learn's `KNeighborsTransformer`, it gives a sparse matrix of distances with `n_neighbors` + 1 entries in
    each row: the point itself, as a stored zero, and then the others, the nearest first. The training data is searched
    by the library. Other points are searched by scikit-learn, exactly.

    Parameters
    ----------
    n_neighbors
        scanpy reads it from here, not from its own argument.
    metric
        "euclidean", "manhattan", "cosine", "correlation", "jaccard" or "hamming".
    random_state, n_jobs
        As in `TSNE`.
    **options
        The library's `search`, `threads` or `memory_limit`.
    """

    def __init__(
        self,
        n_neighbors: int = 15,
        *,
        metric: str = "euclidean",
        random_state: Any = 0,
        n_jobs: int | None = None,
        **options: Any,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.metric = metric
        self.random_state = random_state
        self.n_jobs = n_jobs
        self._options = options

    def _own_graph(self, table: Table) -> Any:
        if self._further_options().get("pca"):
            raise ValueError("pca is not supported here: put a PCA step before this one")
        count, metric = arguments.whole("n_neighbors", self.n_neighbors, 1), Metric(self.metric, None).metric
        search = Search(table, progress=False, **self._all_options({"neighbors": count, "metric": metric}))
        indices = np.column_stack([np.arange(search.points), search.indices])
        return _graph(indices, np.column_stack([np.zeros(search.points), search.distances]), search.points)

    def fit(self, X: Any, y: Any = None) -> Any:
        """Searches the points, and keeps them."""
        table = self._table(X, 1)
        self._graph = self._own_graph(table)
        self._points, self._digests = table.values.copy(), rows.digests(table.values)
        self.n_samples_fit_ = self._n_features_out = table.shape[0]
        self._note_features(table)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """As `fit`, and returns the graph."""
        return self.fit(X)._graph.copy()

    def transform(self, X: Any) -> Any:
        """The distances from each row of `X` to its nearest in the training data."""
        table = self._new_table(X)
        own, count = rows.find(self._digests, rows.digests(table.values)), int(self._graph.indptr[1])
        indices, distances = (part.reshape(-1, count)[own] for part in (self._graph.indices, self._graph.data))
        if (new := np.flatnonzero(own < 0)).size > 0:
            metric, threads = Metric(self.metric, None), arguments.threads(self.n_jobs)
            indices[new], distances[new] = metric.lists(self._points, table.values[new], count, threads)
        return _graph(indices, distances, self.n_samples_fit_)
