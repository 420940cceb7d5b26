"""The one call for the common case."""

from collections.abc import Iterable
from typing import Any

from ._problem import Problem
from ._progress import Callback, Progress
from ._result import Embedding


def embed(
    X: Any,
    *,
    input: str | None = None,
    path: Iterable[float] | None = None,
    callback: Callback | None = None,
    progress: Progress = None,
    model: bool = True,
    **options: Any,
) -> Embedding:
    """Embeds `X` in a few dimensions, by t-SNE unless `method` says otherwise.

    Parameters
    ----------
    X
        A point in each row: an array of any real type and layout, a SciPy sparse matrix, or a pandas or Polars frame.
        A `Search` stands for its points. A tuple `(indices, distances)` gives each point's nearest neighbours.
    input : "points", "distances" or "affinities"
        Distances and affinities are N x N. Distances are plain, not squared. Infinity is far, and so is an entry that a
        sparse matrix lacks. In lists, an index of -1 or N whose distance is 1e30 or more is padding.
    path
        Values of λ to run at in turn, each from the result of the one before.
    callback
        It is given a `State` after each iteration and each λ of a path, and stops the run by returning True.
    progress
        Whether to draw a progress bar, or a text stream to draw it on. By default it is drawn in a terminal or a
        notebook, for calls that take a while.
    model
        Whether to keep what `transform` needs, which includes a copy of the points after PCA.
    **options
        Any option of the library: `options()` lists them. The common ones are

        - `dims=2`, `perplexity=30` (several are averaged), `metric="euclidean"`;
        - `method="tsne"`, or "umap", "ee", "ssne", "sne", "tee", "epanechnikov", "eigenmaps", "lle", "kie";
        - `min_dist=0.1`, `spread=1` and `neighbors=14`, which does not count the point itself, for UMAP;
        - `lambda_`, the weight of the repulsion. For t-SNE, `1 / lambda_` is the exaggeration;
        - `dof=1`, below which t-SNE's tails are heavier, and `global_structure`, a pull to the principal components;
        - `init`: "pca", "spectral", "random", or a matrix of coordinates to start from;
        - `labels`: a class of any type for each point, for a supervised map. -1 and missing values are unknown;
        - `repulsive_weights`: "uniform", "distances", or an N x N matrix, for the elastic embedding;
        - `max_iterations`, `threads`, and `seed`, which is drawn from NumPy's global generator if not given.

    Examples
    --------
    >>> result = embed(X, perplexity=20, seed=1)
    >>> result.embedding.shape
    (400, 2)
    """
    with Problem(X, input=input, progress=progress, **options) as problem:
        return problem.run(path=path, callback=callback, progress=progress).result(model=model, progress=progress)
