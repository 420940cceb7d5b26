"""A list of a graph's edges, as a sparse matrix of affinities."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ._frames import is_frame
from ._labels import is_missing
from ._table import Table
from ._views import Array, is_sparse, readable

# Numbers that imply more nodes than this for each edge are identifiers, and would fill the memory with isolated points.
MOST_NODES_AN_EDGE = 1000


def _columns(edges: Any) -> list[Array]:
    """Each in its own type, since names may stand beside weights."""
    if is_sparse(edges):
        raise ValueError("a sparse matrix is no edge list: pass input='affinities'")
    if not is_frame(edges) and not isinstance(edges, np.ndarray):
        if not isinstance(edges, Iterable):
            raise TypeError(f"an edge list must be an array, a data frame or a list, not {type(edges).__name__}")
        edges = np.array(list(edges), object)
    if len(edges.shape) != 2 or edges.shape[0] == 0 or edges.shape[1] not in (2, 3):
        raise ValueError(f"an edge list needs rows of two nodes and perhaps a weight, but its shape is {edges.shape}")
    cells = getattr(edges, "iloc", edges) if is_frame(edges) else np.asarray(edges)
    order = list(range(edges.shape[1]))
    names, usual = list(edges.columns) if is_frame(edges) else [], ["from", "to", "weight"][: len(order)]
    if all(name in names for name in usual):
        order = [names.index(name) for name in usual]
    return [np.asarray(cells[:, at]) for at in order]


def _refuse(wrong: Array, values: Array, what: str, rule: str) -> None:
    """Both have a row for each edge."""
    if wrong.any():
        raise ValueError(f"edge {np.argwhere(wrong)[0, 0]} has the {what} {values[wrong].tolist()[0]!r}: {rule}")


def _numbered(ends: Array) -> Array:
    numbers = readable(ends, "the edge list")
    _refuse(~(numbers >= 0) | (numbers != np.floor(numbers)), ends, "node", "nodes are texts, or whole numbers from 0")
    rule = "most nodes would have no edge. Number them from 0, or pass their names as texts"
    _refuse(numbers > MOST_NODES_AN_EDGE * len(ends), ends, "node", rule)
    return numbers.astype(np.int64)


def _named(ends: Array) -> tuple[Array, Array]:
    """The nodes' numbers, in the order of their first mention, and their names."""
    places: dict[object, int] = {}
    numbers = np.array([places.setdefault(name, len(places)) for name in ends.ravel().tolist()]).reshape(ends.shape)
    _refuse(np.array([is_missing(name) for name in places])[numbers], ends, "node", "every edge needs two")
    return numbers, np.fromiter(places, object, len(places))


def edge_table(edges: Any) -> Table:
    """Each edge joins its nodes both ways, and repeated ones add up."""
    from scipy.sparse import coo_matrix

    first, second, *rest = _columns(edges)
    ends = np.column_stack([first, second])
    has_names = ends.dtype.kind in "UT" or (ends.dtype.kind == "O" and any(isinstance(end, str) for end in ends.flat))
    ends, names = _named(ends) if has_names else (_numbered(ends), None)
    weights = readable(rest[0], "the column of weights").astype(np.float64) if rest else np.ones(len(ends))
    _refuse(~np.isfinite(weights) | (weights < 0), weights, "weight", "it must be finite and not negative")
    count = int(ends.max()) + 1
    one_way = coo_matrix((weights, tuple(ends.T)), shape=(count, count))
    table = Table(one_way + one_way.T, "the edge list")
    table.index = names
    return table
