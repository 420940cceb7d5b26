"""In place of `scanpy.tl.umap` and `scanpy.tl.tsne`."""

from typing import Any

import numpy as np

from .._estimators import TSNE, arguments
from .._estimators.embedder import pca_start
from .._problem import Problem
from .._table import points_of
from ._shared import refuse_accessors, representation, seed_of


def _graph(adata: Any, neighbors_key: str) -> Any:
    if neighbors_key not in adata.uns:
        raise ValueError(f"there is no .uns[{neighbors_key!r}]: run spectralembed.scanpy.neighbors first")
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
    gamma: float | None = None,
    negative_sample_rate: int | None = None,
    init_pos: Any = "spectral",
    random_state: Any = 0,
    a: float | None = None,
    b: float | None = None,
    method: str = "umap",
    key_added: str | None = None,
    neighbors_key: str | None = "neighbors",
    copy: bool = False,
    rng: Any = None,
    compatibility_layout: bool | None = None,
    **options: Any,
) -> Any:
    """Embeds the graph of `neighbors`, and writes `.obsm["X_umap"]` and `.uns["umap"]`, or `key_added`.

    `init_pos` is "paga", a key of `.obsm`, or any `init` of `spectralembed.UMAP`. `maxiter=0` or `alpha=0` returns the
    start. Their other values and `compatibility_layout` tune umap-learn's optimiser, and have no effect. With neither
    `gamma` nor `negative_sample_rate`, the repulsion is twice scanpy's, which `gamma=1` gives. Further keywords are
    those of `spectralembed.Problem`.
    """
    refuse_accessors(options)
    seed = seed_of(random_state, rng, options.pop("seed", None))
    if method != "umap":
        raise ValueError(f"method={method!r} is not supported: it can only be 'umap'")
    adata, neighbors_key = adata.copy() if copy else adata, neighbors_key or "neighbors"
    graph, iterations = _graph(adata, neighbors_key), arguments.umap_iterations(("maxiter", maxiter), ("alpha", alpha))
    implied = {
        **arguments.umap_options(a, b, min_dist, spread, gamma, negative_sample_rate),
        "dims": arguments.whole("n_components", n_components, 1),
        "seed": seed,
    }
    given = {"n_components": n_components, "gamma": gamma, "negative_sample_rate": negative_sample_rate, "a": a, "b": b}
    options = arguments.amended(implied, options, umap, given)
    word, warms_up = init_pos if isinstance(init_pos, str) else None, False
    if word is not None and word in adata.obsm:
        init_pos = adata.obsm[word]
    elif word == "paga":
        init_pos, warms_up = _paga_start(adata), True
    elif word == "pca":
        searched = adata.uns[neighbors_key].get("params", {})
        points = points_of(representation(adata, searched.get("use_rep"), searched.get("n_pcs")))
        init_pos, warms_up = pca_start(points, options, options.get("progress")), True
    is_word = init_pos is None or isinstance(init_pos, str)
    options = {"init": arguments.umap_start(init_pos) if is_word else None, **options}
    with Problem(graph, input="affinities", **options) as problem:
        if not is_word:
            problem._start_at(init_pos, warms_up=warms_up)
        if iterations != 0:
            problem.run(progress=options.get("progress"))
        embedding, parameters = problem.embedding, {"a": problem._option("umap_a"), "b": problem._option("umap_b")}
    if seed != 0:
        # A generator could not be written to a file.
        parameters["random_state"] = seed
    adata.obsm[key_added or "X_umap"] = embedding.astype(np.float32)
    adata.uns[key_added or "umap"] = {"params": parameters}
    return adata if copy else None


def tsne(
    adata: Any,
    n_pcs: int | None = None,
    *,
    use_rep: str | None = None,
    perplexity: Any = arguments.USUAL_PERPLEXITY,
    metric: Any = "euclidean",
    early_exaggeration: float = 12,
    learning_rate: float = 1000,
    random_state: Any = 0,
    use_fast_tsne: bool = False,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
    rng: Any = None,
    n_components: int = 2,
    **options: Any,
) -> Any:
    """Embeds `.obsm["X_pca"]` or `use_rep`, and writes `.obsm["X_tsne"]` and `.uns["tsne"]`, or `key_added`.

    Like scanpy's, it finds its own neighbours, since a perplexity of 30 needs six times as many as scanpy's graph has.
    `learning_rate` and `use_fast_tsne` have no effect. Further keywords are those of `spectralembed.TSNE`.
    """
    refuse_accessors(options)
    seed = seed_of(random_state, rng, options.pop("seed", None))
    adata = adata.copy() if copy else adata
    parameters = {
        "perplexity": perplexity,
        "early_exaggeration": early_exaggeration,
        "learning_rate": learning_rate,
        "n_jobs": n_jobs,
        "metric": metric,
    }
    estimator = TSNE(n_components, random_state=seed, **parameters, **options)
    embedding = estimator.fit(representation(adata, use_rep, n_pcs)).embedding_
    adata.obsm[key_added or "X_tsne"] = embedding
    perplexity = list(used) if isinstance(used := estimator.perplexity_, tuple) else used
    parameters |= {"perplexity": perplexity, "n_components": embedding.shape[1], "use_rep": use_rep}
    given = {name: value for name, value in parameters.items() if value is not None}
    adata.uns[key_added or "tsne"] = {"params": given}
    return adata if copy else None
