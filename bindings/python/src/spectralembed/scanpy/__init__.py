"""In place of `scanpy.pp.neighbors`, `scanpy.tl.umap` and `scanpy.tl.tsne`.

They take the same arguments, and read and write the same keys. None imports umap-learn or compiles anything.
"""

from .._estimators import NeighborsTransformer
from ._embeddings import tsne, umap
from ._neighbors import neighbors

__all__ = ["NeighborsTransformer", "neighbors", "tsne", "umap"]
