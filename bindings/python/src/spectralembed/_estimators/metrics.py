"""The peers' names for the library's metrics, and scikit-learn's search for the others."""

from collections.abc import Mapping
from typing import Any

from sklearn.neighbors import NearestNeighbors

from .._options import option_table
from .._views import Array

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

    def lists(self, points: Any, queries: Any, count: int, threads: int | None) -> tuple[Array, Array]:
        """The indices and distances of the `count` nearest points. With None for `queries`, to each other point."""
        parameters = dict(self.parameters)
        search = NearestNeighbors(
            # A tree would miss neighbours under a function that breaks the triangle inequality.
            algorithm="brute" if callable(self.metric) else "auto",
            metric=self.metric,
            p=parameters.pop("p", 2) if self.metric == "minkowski" else 2,
            metric_params=parameters or None,
            n_jobs=1 if callable(self.metric) else threads or -1,
        )
        distances, indices = search.fit(points).kneighbors(queries, count)
        return indices, distances
