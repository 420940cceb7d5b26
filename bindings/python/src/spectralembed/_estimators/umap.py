"""UMAP, with umap-learn's arguments."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import warn
from .._frames import index_of
from .._labels import has_fractions, per_point
from .._names import shuffle_of
from .._problem import Problem
from .._table import Table
from . import arguments, rows
from .embedder import Embedder, Plan
from .metrics import Metric

# The arguments that ask for something that the library lacks, and the values at which they do not.
_LACKING: dict[str, tuple[object, ...]] = {
    "output_metric": ("euclidean", "l2"),
    "set_op_mix_ratio": (1,),
    "local_connectivity": (1,),
    "transform_mode": ("embedding",),
    "unique": (False,),
    "densmap": (False,),
    "output_dens": (False,),
    "disconnection_distance": (None, math.inf),
    "umato": (False,),
}

# umap-learn's starts, and the library's that stands for each.
_STARTS = {"tswspectral": "spectral", "recursive": "auto"}

# umap-learn's optimisers. The library's own pass through.
_SAMPLERS = ("adam", "momentum", "compatibility")


class UMAP(Embedder):
    """UMAP, in place of umap-learn's. It minimises UMAP's expected loss directly, with no sampling and no epochs.

    Parameters
    ----------
    n_neighbors, n_components, min_dist, spread, a, b, target_weight, precomputed_knn
        As in umap-learn. With `precomputed_knn`, `transform` finds neighbours by scikit-learn's search.
    repulsion_strength, negative_sample_rate
        Their product weighs the repulsion.
    metric, metric_kwds, verbose, random_state, n_jobs
        As in `TSNE`. A fixed `random_state` costs no threads.
    init
        "pca", "spectral", "random" or coordinates, which are taken as they are. "auto" and "recursive" are "pca" for
        points, and "spectral" for distances and `precomputed_knn`.
    n_epochs
        0 returns the start. Any other number has no effect: a run ends when it has converged.
    optimizer
        One of the library's. umap-learn's own values have no effect.
    output_metric, set_op_mix_ratio, local_connectivity, transform_mode, unique, densmap, output_dens, \
disconnection_distance, umato, target_metric
        The library lacks these features, so any value but the default is an error.
    **options
        Any of `spectralembed.options()`, such as `global_structure`, `pca`, `prune`, or `hold` for `update`.

    The other arguments tune umap-learn's search, start or sampling, or a feature that the library lacks. They are
    accepted and have no effect. There is no `inverse_transform`.

    Attributes
    ----------
    embedding_, n_iter_, stop_, model_, n_features_in_, feature_names_in_
        As in `TSNE`.
    graph_
        The fuzzy graph, as a sparse matrix.
    """

    _problem: Problem | None

    def __init__(
        self,
        n_neighbors: int = 15,
        n_components: int = 2,
        metric: Any = "euclidean",
        metric_kwds: dict[str, Any] | None = None,
        output_metric: Any = "euclidean",
        output_metric_kwds: dict[str, Any] | None = None,
        n_epochs: Any = None,
        learning_rate: float = 1.0,
        init: Any = "auto",
        min_dist: float = 0.1,
        spread: float = 1.0,
        low_memory: bool = True,
        n_jobs: int | None = -1,
        set_op_mix_ratio: float = 1.0,
        local_connectivity: float = 1.0,
        repulsion_strength: float = 1.0,
        negative_sample_rate: int = 5,
        transform_queue_size: float = 4.0,
        a: float | None = None,
        b: float | None = None,
        random_state: Any = None,
        angular_rp_forest: bool = False,
        target_n_neighbors: int = -1,
        target_metric: Any = "categorical",
        target_metric_kwds: dict[str, Any] | None = None,
        target_weight: float = 0.5,
        transform_seed: int = 42,
        transform_mode: str = "embedding",
        force_approximation_algorithm: bool = False,
        verbose: bool = False,
        tqdm_kwds: dict[str, Any] | None = None,
        unique: bool = False,
        densmap: bool = False,
        dens_lambda: float = 2.0,
        dens_frac: float = 0.3,
        dens_var_shift: float = 0.1,
        output_dens: bool = False,
        disconnection_distance: float | None = None,
        precomputed_knn: Any = (None, None, None),
        compatibility_layout: bool | None = None,
        optimizer: str | None = None,
        negative_selection_range: Any = "auto",
        negative_sample_scale: float | None = None,
        exclude_graph_neighbors: bool = False,
        negative_sample_scale_adaptation_samples: int = 128,
        recursive_coarsening_ratio: int = 4,
        nearest_neighbor_backend: str = "auto",
        coarse_layout_weights: str = "transition",
        coarsen_on_layout_weights: bool = True,
        init_rescale: str = "balance",
        init_scale_factor: float = 1.0,
        recursive_init_kwds: dict[str, Any] | None = None,
        umato: bool = False,
        umato_n_hubs: int | None = None,
        umato_global_epochs: int | None = None,
        **options: Any,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.n_components = n_components
        self.metric = metric
        self.metric_kwds = metric_kwds
        self.output_metric = output_metric
        self.output_metric_kwds = output_metric_kwds
        self.n_epochs = n_epochs
        self.learning_rate = learning_rate
        self.init = init
        self.min_dist = min_dist
        self.spread = spread
        self.low_memory = low_memory
        self.n_jobs = n_jobs
        self.set_op_mix_ratio = set_op_mix_ratio
        self.local_connectivity = local_connectivity
        self.repulsion_strength = repulsion_strength
        self.negative_sample_rate = negative_sample_rate
        self.transform_queue_size = transform_queue_size
        self.a = a
        self.b = b
        self.random_state = random_state
        self.angular_rp_forest = angular_rp_forest
        self.target_n_neighbors = target_n_neighbors
        self.target_metric = target_metric
        self.target_metric_kwds = target_metric_kwds
        self.target_weight = target_weight
        self.transform_seed = transform_seed
        self.transform_mode = transform_mode
        self.force_approximation_algorithm = force_approximation_algorithm
        self.verbose = verbose
        self.tqdm_kwds = tqdm_kwds
        self.unique = unique
        self.densmap = densmap
        self.dens_lambda = dens_lambda
        self.dens_frac = dens_frac
        self.dens_var_shift = dens_var_shift
        self.output_dens = output_dens
        self.disconnection_distance = disconnection_distance
        self.precomputed_knn = precomputed_knn
        self.compatibility_layout = compatibility_layout
        self.optimizer = optimizer
        self.negative_selection_range = negative_selection_range
        self.negative_sample_scale = negative_sample_scale
        self.exclude_graph_neighbors = exclude_graph_neighbors
        self.negative_sample_scale_adaptation_samples = negative_sample_scale_adaptation_samples
        self.recursive_coarsening_ratio = recursive_coarsening_ratio
        self.nearest_neighbor_backend = nearest_neighbor_backend
        self.coarse_layout_weights = coarse_layout_weights
        self.coarsen_on_layout_weights = coarsen_on_layout_weights
        self.init_rescale = init_rescale
        self.init_scale_factor = init_scale_factor
        self.recursive_init_kwds = recursive_init_kwds
        self.umato = umato
        self.umato_n_hubs = umato_n_hubs
        self.umato_global_epochs = umato_global_epochs
        self._options = options

    def fit(self, X: Any, y: Any = None, ensure_all_finite: Any = True) -> Any:
        """Embeds `X`. `y` has a class of any type for each point, for a supervised map, with -1 or NaN if unknown.

        `ensure_all_finite` has no effect: an infinite distance is always far, and an infinite feature an error.
        """
        return self._fit(X, y)

    def fit_transform(self, X: Any, y: Any = None, ensure_all_finite: Any = True) -> NDArray[np.float32]:
        """As `fit`, and returns `embedding_`."""
        return np.asarray(self._fit(X, y).embedding_)

    def transform(self, X: Any, ensure_all_finite: Any = True) -> NDArray[np.float32]:
        """Places new points in the embedding, each alone. A row of the training data goes to its own place."""
        return self._transform(X)

    def update(self, X: Any, ensure_all_finite: Any = True) -> Any:
        """Adds the rows of `X` to the map, after the old ones in `embedding_` and `graph_`, by `Problem.extend`.

        Unlike those of `transform`, they act on each other and may form new clusters. The old points move a little, as
        far as `hold` lets them. In a supervised map the new points' classes are unknown. Of the parameters, only
        `hold`, `verbose`, `n_jobs` and `memory_limit` are read again. The fit must have used the library's own search.
        """
        table = self._new_table(X)
        if "_problem" not in self.__dict__:
            raise ValueError("this UMAP was saved by a version that kept too little for update: fit it again")
        if self._problem is None:
            raise ValueError("update needs a fit by the library's own search, not another metric or precomputed_knn")
        if table.shape[0] == 0:
            return self
        # The problem has the fit's values, which "auto" withdraws.
        options = {"hold": self._further_options().get("hold"), **self._resources()}
        options = {name: "auto" if value is None else value for name, value in options.items()}
        with self._problem.extend(table, progress=bool(self.verbose), **options) as problem:
            fitted = self._finish(problem)
            fitted |= {"_digests": np.append(self._digests, rows.digests(table.values)), "_index": problem._index}
        self.__dict__.update(fitted)
        return self

    def _plan(self, table: Table, y: Any) -> Plan:
        for name, harmless in _LACKING.items():
            if getattr(self, name) not in harmless:
                raise ValueError(f"{name}={getattr(self, name)!r} is not supported: it can only be {harmless[0]!r}")
        if isinstance(self.n_epochs, list | tuple | np.ndarray):
            raise ValueError("a list as n_epochs is not supported: a callback of spectralembed.embed sees each step")
        neighbors = arguments.whole("n_neighbors", self.n_neighbors, 2) - 1
        kernel = (self.a, self.b, self.min_dist, self.spread)
        options = {
            **arguments.umap_options(*kernel, self.repulsion_strength, self.negative_sample_rate),
            **self._label_options(table, y),
            "dims": arguments.whole("n_components", self.n_components, 1),
            "neighbors": neighbors,
            "placement_neighbors": min(neighbors, table.shape[0]),
            "optimizer": None if self.optimizer in _SAMPLERS else self.optimizer,
            "max_iterations": None if self.n_epochs is None or arguments.whole("n_epochs", self.n_epochs, 0) else 0,
        }
        init = _STARTS.get(self.init, self.init) if isinstance(self.init, str) else self.init
        return Plan(options, Metric(self.metric, self.metric_kwds), init, lists=self._given_lists(table))

    def _label_options(self, table: Table, y: Any) -> dict[str, Any]:
        if y is None:
            return {}
        if self.target_metric != "categorical":
            raise ValueError(f"target_metric={self.target_metric!r} is not supported: y can only hold classes")
        if shuffle_of(table.index, index_of(y)):
            warn("y has the row names of X in another order, but as in umap-learn the two are paired by position")
        labels = per_point(y, None, "y")
        if len(labels) != table.shape[0]:
            raise ValueError(f"X has {table.shape[0]} points, but y has {len(labels)}")
        if has_fractions(labels):
            warn("y has fractions, but a continuous target is not supported: each distinct value is taken as a class")
        return {"labels": labels, "label_weight": arguments.number("target_weight", self.target_weight, 0, 1)}

    def _given_lists(self, table: Table) -> tuple[Any, Any] | None:
        if self.precomputed_knn is None or self.precomputed_knn[0] is None:
            return None
        lists = [np.asarray(part) for part in self.precomputed_knn[:2]]
        if len(lists) != 2 or any(part.ndim != 2 or len(part) != table.shape[0] for part in lists):
            raise ValueError(f"precomputed_knn must be indices and distances, each with X's {table.shape[0]} rows")
        if lists[0].shape[1] < min(self.n_neighbors, table.shape[0]) - 1:
            warn(f"precomputed_knn is too short for n_neighbors = {self.n_neighbors}, so the neighbours are found anew")
            return None
        return lists[0], lists[1]

    def _results(self, problem: Problem) -> dict[str, Any]:
        # The library divides the graph by its sum. Before that, the largest membership was 1.
        graph = problem.affinities
        graph.data = (graph.data / graph.data.max(initial=np.finfo(float).tiny)).astype(np.float32)
        return {"graph_": graph, "_problem": problem._kept() if problem._input == "points" else None}
