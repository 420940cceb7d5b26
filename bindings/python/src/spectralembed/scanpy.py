"""In place of `scanpy.tl.umap` and `scanpy.tl.tsne`. They take the same arguments, and read and write the same keys."""

from typing import Any

import numpy as np

from ._errors import warn
from ._estimators import TSNE, NeighborsTransformer
from ._estimators import arguments as _arguments
from ._options import draw_seed
from ._problem import Problem

__all__ = ["NeighborsTransformer", "tsne", "umap"]

# scanpy embeds this many genes as they are, and this many principal components of more.
_USUAL_COMPONENTS = 50


def _graph(adata: Any, neighbors_key: str) -> Any:
    if neighbors_key not in adata.uns:
        raise ValueError(f"there is no .uns[{neighbors_key!r}]: run scanpy.pp.neighbors first")
    return adata.obsp[adata.uns[neighbors_key].get("connectivities_key", "connectivities")]


def _paga_start(adata: Any) -> Any:
    """Each cell at its group's place. The library moves coincident points apart."""
    if "pos" not in adata.uns.get("paga", {}):
        raise ValueError("there is no .uns['paga']['pos']: run scanpy.pl.paga first")
    paga = adata.uns["paga"]
    return np.asarray(paga["pos"])[adata.obs[paga["groups"]].cat.codes.to_numpy()]


def umap(
    adata: Any,
    *,
    min_dist: float = 0.5,
    spread: float = 1.0,
    n_components: int = 2,
    maxiter: int | None = None,
    alpha: float = 1.0,
    gamma: float = 1.0,
    negative_sample_rate: int = 5,
    init_pos: Any = "spectral",
    random_state: Any = 0,
    a: float | None = None,
    b: float | None = None,
    method: str = "umap",
    key_added: str | None = None,
    neighbors_key: str | None = "neighbors",
    copy: bool = False,
    **options: Any,
) -> Any:
    """Embeds the graph of `scanpy.pp.neighbors`, and writes `.obsm["X_umap"]` and `.uns["umap"]`, or `key_added`.

    `init_pos` is "spectral", "random", "paga", a key of `.obsm`, or coordinates. `alpha` has no effect, nor has any
    `maxiter` but 0, which returns the start. Further keywords are those of `spectralembed.Problem`.
    """
    if method != "umap":
        raise ValueError(f"method={method!r} is not supported: it can only be 'umap'")
    graph, warms_up = _graph(adata, neighbors_key or "neighbors"), False
    if isinstance(init_pos, str) and init_pos in adata.obsm:
        init_pos = adata.obsm[init_pos]
    elif isinstance(init_pos, str) and init_pos == "paga":
        init_pos, warms_up = _paga_start(adata), True
    is_word = init_pos is None or isinstance(init_pos, str)
    options = {
        **_arguments.umap_options(a, b, min_dist, spread, gamma, negative_sample_rate),
        "dims": _arguments.whole("n_components", n_components, 1),
        "init": init_pos if is_word else None,
        "seed": draw_seed(random_state),
        **options,
    }
    with Problem(graph, input="affinities", **options) as problem:
        if not is_word:
            problem._start_at(init_pos, warms_up=warms_up)
        if maxiter != 0:
            problem.run(progress=options.get("progress"))
        embedding, parameters = problem.embedding, {"a": problem._option("umap_a"), "b": problem._option("umap_b")}
    if random_state != 0:
        # A generator could not be written to a file.
        parameters["random_state"] = options["seed"]
    adata = adata.copy() if copy else adata
    adata.obsm[key_added or "X_umap"] = embedding.astype(np.float32)
    adata.uns[key_added or "umap"] = {"params": parameters}
    return adata if copy else None


def _representation(adata: Any, use_rep: str | None, n_pcs: int | None) -> Any:
    """The matrix that scanpy would choose."""
    if use_rep is None:
        use_rep = "X" if n_pcs == 0 or adata.n_vars <= _USUAL_COMPONENTS else "X_pca"
        if use_rep == "X_pca" and use_rep not in adata.obsm:
            import scanpy

            warn(
                f"there is no .obsm['X_pca'], so scanpy.pp.pca is run. use_rep='X' embeds all {adata.n_vars} variables"
            )
            scanpy.pp.pca(adata, n_comps=n_pcs or min(_USUAL_COMPONENTS, adata.n_obs - 1))
    if use_rep not in adata.obsm:
        if use_rep != "X":
            raise ValueError(f"there is no .obsm[{use_rep!r}]")
        return adata.X
    matrix = adata.obsm[use_rep]
    if n_pcs is not None and n_pcs > matrix.shape[1]:
        raise ValueError(f"n_pcs is {n_pcs}, but .obsm[{use_rep!r}] has {matrix.shape[1]} columns")
    return matrix if n_pcs is None else getattr(matrix, "iloc", matrix)[:, :n_pcs]


def tsne(
    adata: Any,
    n_pcs: int | None = None,
    *,
    use_rep: str | None = None,
    perplexity: Any = 30,
    metric: Any = "euclidean",
    early_exaggeration: float = 12,
    learning_rate: float = 1000,
    random_state: Any = 0,
    use_fast_tsne: bool = False,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
    **options: Any,
) -> Any:
    """Embeds `.obsm["X_pca"]` or `use_rep`, and writes `.obsm["X_tsne"]` and `.uns["tsne"]`, or `key_added`.

    Like scanpy's, it finds its own neighbours, since a perplexity of 30 needs six times as many as scanpy's graph has.
    `learning_rate` and `use_fast_tsne` have no effect. Further keywords are those of `spectralembed.TSNE`.
    """
    adata = adata.copy() if copy else adata
    parameters = {
        "perplexity": perplexity,
        "early_exaggeration": early_exaggeration,
        "learning_rate": learning_rate,
        "n_jobs": n_jobs,
        "metric": metric,
    }
    estimator = TSNE(random_state=random_state, **parameters, **options).fit(_representation(adata, use_rep, n_pcs))
    adata.obsm[key_added or "X_tsne"] = estimator.embedding_
    given = {name: value for name, value in {**parameters, "use_rep": use_rep}.items() if value is not None}
    adata.uns[key_added or "tsne"] = {"params": given}
    return adata if copy else None
