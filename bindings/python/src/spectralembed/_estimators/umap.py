"""UMAP, with umap-learn's arguments."""

import math
from typing import Any

import numpy as np

from .._errors import warn
from .._frames import index_of
from .._labels import has_fractions, per_point
from .._names import shuffle_of
from .._problem import Problem
from .._table import Table
from .._views import Array
from . import arguments, edits, rows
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
    "umato": (False,),
    "output_metric_kwds": (None, {}),
    # These change the loss, and not only how it is sampled.
    "negative_selection_range": ("auto", 1.0),
    "negative_sample_scale": (None, 1.0),
    "exclude_graph_neighbors": (False,),
}

# umap-learn's optimisers. The library's own pass through.
_SAMPLERS = ("adam", "momentum", "compatibility")


def memberships(problem: Problem) -> Any:
    """The fuzzy graph. The library divides it by its sum, and before that the largest membership was 1."""
    graph = problem.affinities
    graph.data = (graph.data / graph.data.max(initial=np.finfo(float).tiny)).astype(np.float32)
    return graph


def _result_type(X: Any) -> type[np.floating[Any]]:
    """As in umap-learn it follows the input's, except that half precision would lose the picture's detail."""
    dtype = getattr(X, "dtype", None)
    return np.float64 if isinstance(dtype, np.dtype) and dtype.kind == "f" and dtype.itemsize > 4 else np.float32


def _labels_of(table: Table, y: Any) -> Array:
    """A copy of `y`, in the order of the points."""
    names, order = index_of(y), shuffle_of(table.index, index_of(y))
    if order and any(list(index) == list(range(len(index))) for index in (table.index, names)):
        raise ValueError(
            "X and y have the same row numbers in different orders: pass y.loc[X.index] to pair them by those, or "
            "y.to_numpy() to pair them by position"
        )
    labels = per_point(y, None, "y")
    if len(labels) != table.shape[0]:
        raise ValueError(f"X has {table.shape[0]} points, but y has {len(labels)}")
    if has_fractions(labels):
        warn("y has fractions, but a continuous target is not supported: each distinct value is taken as a class")
    return labels[order] if order else labels.copy()


class UMAP(Embedder):
    """UMAP, in place of umap-learn's. It minimises UMAP's expected loss directly, with no sampling and no epochs.

    Parameters
    ----------
    n_neighbors, n_components, min_dist, spread, a, b, target_weight, precomputed_knn
        As in umap-learn. With `precomputed_knn`, `transform` finds neighbours by an exact search under
        `metric`, and is an error if the lists were not made from `X` under that metric.
    repulsion_strength, negative_sample_rate
        Their product weighs the repulsion, as in umap-learn, whose 1 or 5 stands for one that is left out. With
        neither, the repulsion is twice umap-learn's, which keeps more neighbours.
    metric, metric_kwds, verbose, random_state, n_jobs
        As in `TSNE`. A fixed `random_state` costs no threads. A callable may also return `(distance, gradient)`, and
        may take sparse rows as umap-learn's do: the columns and values of one, and then those of the other.
    init
        "pca", "spectral", "random" or coordinates, which are taken as they are. "auto" and "recursive" are "pca" for
        points, and "spectral" for distances and `precomputed_knn`.
    n_epochs, learning_rate
        0 returns the start. Any other number has no effect: a run ends when it has converged.
    optimizer
        One of the library's. umap-learn's own values have no effect.
    output_metric, output_metric_kwds, set_op_mix_ratio, local_connectivity, transform_mode, unique, densmap, \
output_dens, disconnection_distance, umato, target_metric, negative_selection_range, negative_sample_scale, \
exclude_graph_neighbors
        The library lacks these features, so any value but the default is an error.
    **options
        Any of `spectralembed.options()`, such as `global_structure`, `pca`, `prune`, or `hold` for `update`.

    The other arguments tune how umap-learn finds the same neighbours and the same minimum, or a feature that is off.
    They are accepted and have no effect. There is no `inverse_transform`.

    Attributes
    ----------
    embedding_, n_iter_, stop_, model_, n_features_in_, feature_names_in_
        As in `TSNE`.
    graph_
        The fuzzy graph, as a sparse matrix.
    """

    _problem: Problem | None
    _labels: Array | None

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
        repulsion_strength: float | None = None,
        negative_sample_rate: int | None = None,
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

        `ensure_all_finite` has no effect: NaN and infinity are errors, unless the metric makes a distance of them.
        """
        return self._fit(X, y)

    def fit_transform(self, X: Any, y: Any = None, ensure_all_finite: Any = True) -> Array:
        """As `fit`, and returns a copy of `embedding_`: in float64 if `X` is an array of that, and else in float32."""
        return np.array(self._fit(X, y).embedding_, _result_type(X))

    def transform(self, X: Any, ensure_all_finite: Any = True) -> Array:
        """Places new points in `embedding_` as it stands, each alone. A training row goes to its own place."""
        return self._transform(X, _result_type(X))

    def update(self, X: Any, y: Any = None, ensure_all_finite: Any = True) -> Any:
        """Adds the rows of `X` to the map, after the old ones in `embedding_` and `graph_`, by `Problem.extend`.

        Unlike those of `transform`, they act on each other and may form new clusters. The old points move a little from
        `embedding_`, as far as `hold` lets them. `y` has the new points' classes, which are otherwise unknown. Of the
        parameters, only `hold`, `verbose`, `n_jobs`, `memory_limit` and with `y` `target_weight` are read again. The
        fit must have used the library's own search.
        """
        table = self._new_table(X)
        if "_problem" not in self.__dict__:
            raise ValueError("this UMAP was saved by a version that kept too little for update: fit it again")
        if self._problem is None:
            raise ValueError(
                "update needs a fit by the library's own search, not another metric, metric_kwds or precomputed_knn"
            )
        # umap-learn has no y, and takes ensure_all_finite in its place.
        is_switch = isinstance(y, bool | np.bool_) or (isinstance(y, str) and y == "allow-nan")
        added = None if y is None or is_switch else _labels_of(table, y)
        if table.shape[0] == 0:
            return self
        # The problem has the fit's values, which "auto" withdraws.
        options = {"hold": self._further_options().get("hold"), **self._resources()}
        options = {name: "auto" if value is None else value for name, value in options.items()}
        kept = self._grown_labels(self._problem, added, table.shape[0])
        if added is not None:
            options |= self._label_options(kept["_labels"])
        old, frame = self._problem, None
        if (edited := self._edited()) is not None:
            # The method has a scale of its own, so the map grows at that, and is then taken back to the caller's.
            frame = edits.Frame(old.embedding, edited)
            # The anchors of an earlier update would draw the points back.
            old = old.copy().set_anchors([]).configure(init=frame.inward(edited))
        with old.extend(table, progress=bool(self.verbose), **options) as problem:
            fitted = self._finish(problem) | kept
            fitted |= {"_digests": np.append(self._digests, rows.digests(table.values)), "_index": problem._index}
        if frame is not None:
            fitted["embedding_"] = frame.outward(fitted["embedding_"]).astype(np.float32)
        self.__dict__.update(fitted)
        return self

    def _grown_labels(self, problem: Problem, added: Array | None, count: int) -> dict[str, Any]:
        """`_labels` after `count` more points. A pickle may hold labels only in its problem, which cannot show them."""
        if "_labels" not in self.__dict__ and problem._option("label_weight") is not None:
            if added is not None:
                raise ValueError("this UMAP was saved by a version that kept too little to add labels: fit it again")
            return {}
        parts = [(self.__dict__.get("_labels"), problem.points), (added, count)]
        if all(labels is None for labels, _ in parts):
            return {"_labels": None}
        # As objects, so that numbers do not become texts beside them.
        known = [np.full(length, None) if labels is None else labels.astype(object) for labels, length in parts]
        return {"_labels": np.concatenate(known)}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _plan(self, table: Table, y: Any) -> Plan:
        metric, init = Metric(self.metric, self.metric_kwds).checked(), arguments.umap_start(self.init)
        edges_end_at = 1 if metric.is_bounded else math.inf
        for name, harmless in {**_LACKING, "disconnection_distance": (None, edges_end_at)}.items():
            if getattr(self, name) not in harmless:
                raise ValueError(f"{name}={getattr(self, name)!r} is not supported: it can only be {harmless[0]!r}")
        if isinstance(self.n_epochs, list | tuple | np.ndarray):
            raise ValueError("a list as n_epochs is not supported: a callback of spectralembed.embed sees each step")
        neighbors = arguments.whole("n_neighbors", self.n_neighbors, 2) - 1
        if neighbors >= table.shape[0] > 1:
            warn(f"n_neighbors is lowered to {table.shape[0]}, which is all the points")
        kernel, labels = (self.a, self.b, self.min_dist, self.spread), None if y is None else _labels_of(table, y)
        iterations = arguments.umap_iterations(("n_epochs", self.n_epochs), ("learning_rate", self.learning_rate))
        options = {
            **arguments.umap_options(*kernel, self.repulsion_strength, self.negative_sample_rate),
            **({} if labels is None else self._label_options(labels)),
            "dims": arguments.whole("n_components", self.n_components, 1),
            "neighbors": neighbors,
            "placement_neighbors": min(neighbors, table.shape[0]),
            "optimizer": None if self.optimizer in _SAMPLERS else self.optimizer,
            "max_iterations": iterations,
        }
        return Plan(options, metric, init, lists=self._given_lists(table), kept={"_labels": labels})

    def _label_options(self, labels: Array) -> dict[str, Any]:
        if self.target_metric != "categorical":
            raise ValueError(f"target_metric={self.target_metric!r} is not supported: y can only hold classes")
        weight, own = arguments.number("target_weight", self.target_weight, 0, 1), self._further_options()
        return {"labels": labels, "label_weight": weight if own.get("label_weight") is None else own["label_weight"]}

    def _given_lists(self, table: Table) -> tuple[Any, Any] | None:
        if self.precomputed_knn is None or all(part is None for part in self.precomputed_knn[:2]):
            return None
        lists, count = [np.asarray(part) for part in self.precomputed_knn[:2]], table.shape[0]
        if len(lists) != 2 or any(part.ndim != 2 or len(part) != count for part in lists):
            raise ValueError(f"precomputed_knn must be indices and distances, each with X's {count} rows")
        # n_neighbors counts the point itself, whether or not its list has it.
        most = lists[0].shape[1] + int(not (lists[0] == np.arange(count)[:, None]).any())
        if most < min(self.n_neighbors, count):
            raise ValueError(
                f"precomputed_knn is too short for n_neighbors = {self.n_neighbors}: lower that to {most}, or leave "
                "precomputed_knn out"
            )
        return lists[0], lists[1]

    def _results(self, problem: Problem) -> dict[str, Any]:
        return {"graph_": memberships(problem), "_problem": problem._kept() if problem._input == "points" else None}
