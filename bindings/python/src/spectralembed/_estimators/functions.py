"""The exact search under a metric that is the caller's own function, in any form that the peers take."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from .._views import Array, is_sparse


def first_not_finite(points: Any, *, allows_nan: bool = False, only_row: int | None = None) -> str | None:
    """The first such value and its place, in words."""
    part = points if only_row is None else points[only_row : only_row + 1]
    entries = part.tocoo() if is_sparse(part) else None
    values = part if entries is None else entries.data
    wrong = np.isinf(values) if allows_nan else ~np.isfinite(values)
    if not wrong.any():
        return None
    at = int(np.argmax(wrong))
    row, column = divmod(at, part.shape[1]) if entries is None else (entries.row[at], entries.col[at])
    value = values.flat[at]
    return f"{'NaN' if np.isnan(value) else value} at row {row + (only_row or 0)}, column {column}"


def _takes_entries(function: Callable[..., Any], parameters: Mapping[str, Any]) -> bool:
    """Whether it has umap-learn's form for sparse rows: the columns and values of one, and then those of the other."""
    try:
        inspect.signature(function).bind("one", "other", **parameters)
    except TypeError:
        return True
    except ValueError:
        # A compiled function need not tell its signature.
        return False
    return False


def _arguments(matrix: Any, *, sparse: bool, as_entries: bool) -> list[tuple[Any, ...]]:
    """What the function is given for each row. They are copies, since it may write to them."""
    if not sparse:
        return [(row,) for row in (matrix.toarray(order="C") if is_sparse(matrix) else np.array(matrix, order="C"))]
    matrix = csr_matrix(matrix, copy=True)
    matrix.sum_duplicates()
    return [(row.indices, row.data) if as_entries else (row,) for row in matrix]


def _check(distances: Array, points: Any, queries: Any, query: int) -> None:
    """An infinite distance is far, unless a value that the function cannot handle is its cause."""
    for point in np.flatnonzero(~np.isfinite(distances)).tolist():
        place = first_not_finite(queries, only_row=query)
        if place := place or (first_not_finite(points, only_row=point) if points is queries else None):
            raise ValueError(f"X has {place}, for which the metric gives {distances[point]}")
        if np.isnan(distances[point]):
            raise ValueError(f"the metric gives NaN between row {query} and row {point} of the training data")


def lists(
    function: Callable[..., Any], parameters: Mapping[str, Any], points: Any, queries: Any, count: int, order: Array
) -> tuple[Array, Array]:
    """The indices and distances of the `count` nearest points to each query. A tie goes to the first in `order`."""
    form = {"sparse": is_sparse(points), "as_entries": is_sparse(points) and _takes_entries(function, parameters)}
    others = _arguments(points, **form)
    indices, distances = np.empty((queries.shape[0], count), np.int64), np.empty((queries.shape[0], count))
    for query, one in enumerate(_arguments(queries, **form)):
        results = (function(*one, *other, **parameters) for other in others)
        # umap-learn lets a metric return its gradient after the distance.
        row = np.array([result[0] if isinstance(result, tuple | list) else result for result in results], np.float64)
        row = row.reshape(len(others))
        _check(row, points, queries, query)
        indices[query] = order[np.argsort(row[order], kind="stable")[:count]]
        distances[query] = row[indices[query]]
    return indices, distances
