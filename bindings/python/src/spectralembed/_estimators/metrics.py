"""The peers' names for the library's metrics, and scikit-learn's search for the others."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._options import option_table
from .._views import Array, is_sparse

_SYNONYMS = {
    "l2": "euclidean",
    "l1": "manhattan",
    "cityblock": "manhattan",
    "taxicab": "manhattan",
    "linf": "chebyshev",
    "linfty": "chebyshev",
    "linfinity": "chebyshev",
    "standardised_euclidean": "seuclidean",
}

# umap-learn's names for a metric's parameters, and SciPy's.
_PARAMETERS = {"mahalanobis": {"vinv": "VI"}, "seuclidean": {"sigma": "V"}}

# Points whose last neighbours are tied are searched again in this many groups, each with the rows in another order.
SHUFFLES = 16


class Metric:
    def __init__(self, metric: Any, parameters: Mapping[str, Any] | None) -> None:
        self.metric, self.parameters = metric, dict(parameters or {})
        if not isinstance(metric, str):
            return
        self.metric = _SYNONYMS.get(metric, metric)
        renamed = _PARAMETERS.get(self.metric, {})
        self.parameters = {renamed.get(name, name): value for name, value in self.parameters.items()}
        if metric == "minkowski" and self.parameters in ({}, {"p": 1}, {"p": 2}):
            self.metric = "manhattan" if self.parameters.pop("p", 2) == 1 else "euclidean"

    @property
    def is_precomputed(self) -> bool:
        return bool(self.metric == "precomputed")

    @property
    def is_native(self) -> bool:
        return self.metric in option_table()["metric"].values.split(", ") and not self.parameters

    def _check(self) -> None:
        from sklearn.neighbors import VALID_METRICS

        if not callable(self.metric) and not any(self.metric in known for known in VALID_METRICS.values()):
            raise ValueError(f"neither the library nor scikit-learn has the metric {self.metric!r}: pass a callable")
        if self.metric == "seuclidean" and "V" not in self.parameters:
            raise ValueError("the metric 'seuclidean' needs the parameter V: the variance of each column")

    def _readable(self, points: Any) -> Any:
        from sklearn.neighbors import VALID_METRICS_SPARSE

        needs_dense = not callable(self.metric) and self.metric not in VALID_METRICS_SPARSE["brute"]
        return points.toarray() if is_sparse(points) and needs_dense else points

    def lists(self, points: Any, queries: Any, count: int, threads: int | None, seed: Any = 0) -> tuple[Array, Array]:
        """The indices and distances of the `count` nearest points to each query."""
        # It takes longer to import than many embeddings do to run, and few need it.
        from sklearn.neighbors import NearestNeighbors

        self._check()
        parameters = dict(self.parameters)
        search = NearestNeighbors(
            # A tree would miss neighbours under a function that breaks the triangle inequality.
            algorithm="brute" if callable(self.metric) else "auto",
            metric=self.metric,
            p=parameters.pop("p", 2) if self.metric == "minkowski" else 2,
            metric_params=parameters or None,
            n_jobs=1 if callable(self.metric) else threads or -1,
        )
        # scikit-learn gives a tie to the first rows, so a file that is sorted by label would show false structure.
        order = np.random.default_rng(seed).permutation(points.shape[0])
        distances, indices = search.fit(self._readable(points[order])).kneighbors(self._readable(queries), count)
        return order[indices], distances

    def own_lists(self, points: Any, count: int, threads: int | None, seed: int) -> tuple[Array, Array]:
        """Lists that hold each point's `count` nearest others, and perhaps itself."""
        length = min(count + 2, points.shape[0])
        indices, distances = self.lists(points, points, length, threads, [seed % 2**64])
        # Under one order for all, the rows that come first in it would become hubs.
        tied = np.flatnonzero(distances[:, -1] == distances[:, -2]) if length < points.shape[0] else indices[:0, 0]
        for turn in range(1, min(SHUFFLES, len(tied))):
            rows = tied[turn::SHUFFLES]
            indices[rows], distances[rows] = self.lists(points, points[rows], length, threads, [seed % 2**64, turn])
        return indices, distances
