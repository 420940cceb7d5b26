"""The arguments that scanpy's functions share: which matrix, and which random numbers."""

import sys
from typing import Any

import numpy as np

from .._errors import warn
from .._options import draw_seed

# scanpy takes this many genes as they are, and this many principal components of more, unless its settings differ.
_USUAL_COMPONENTS = 50

# scanpy 1.13's arguments for its accessors, and what serves in their place.
_ACCESSORS = {"use": "use_rep, or for umap neighbors_key", "rep": "neighbors_key", "out": "key_added"}


def refuse_accessors(options: dict[str, Any]) -> None:
    for name in sorted(options.keys() & _ACCESSORS.keys()):
        raise ValueError(f"{name} is not supported: pass {_ACCESSORS[name]}")


def seed_of(random_state: Any, rng: Any, seed: int | None) -> int:
    """`rng` is anything that `numpy.random.default_rng` takes. A whole number is the seed, as in `random_state`."""
    if sum((random_state != 0, rng is not None, seed is not None)) > 1:
        raise TypeError("give at most one of random_state, rng and seed")
    if rng is None:
        return draw_seed(random_state if seed is None else seed)
    return draw_seed(rng if isinstance(rng, int | np.integer | np.random.RandomState) else np.random.default_rng(rng))


def representation(adata: Any, use_rep: str | None, n_pcs: int | None) -> Any:
    """The matrix that scanpy would choose."""
    if use_rep is None:
        usual = sys.modules["scanpy"].settings.N_PCS if "scanpy" in sys.modules else _USUAL_COMPONENTS
        use_rep = "X" if n_pcs == 0 or adata.n_vars <= usual else "X_pca"
        if use_rep == "X_pca" and use_rep not in adata.obsm:
            import scanpy

            warn(f"there is no .obsm['X_pca'], so scanpy.pp.pca is run. use_rep='X' takes all {adata.n_vars} variables")
            scanpy.pp.pca(adata, n_comps=n_pcs or min(usual, adata.n_obs - 1))
    if use_rep not in adata.obsm:
        if use_rep != "X":
            raise ValueError(f"there is no .obsm[{use_rep!r}]: use_rep can be any of {['X', *adata.obsm]}")
        return adata.X
    matrix = adata.obsm[use_rep]
    if n_pcs is not None and not 1 <= n_pcs <= matrix.shape[1]:
        raise ValueError(f"n_pcs is {n_pcs}, but .obsm[{use_rep!r}] has {matrix.shape[1]} columns")
    return matrix if n_pcs is None else getattr(matrix, "iloc", matrix)[:, :n_pcs]
