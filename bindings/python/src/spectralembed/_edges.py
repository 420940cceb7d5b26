"""A list of a graph's edges, which the library reads as affinities."""

import ctypes
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._calls import call, read_buffer
from ._columns import column_view
from ._frames import is_frame
from ._library import CColumn, CSparse, Handle
from ._options import new_options
from ._views import Array, is_sparse


def _columns(edges: Any) -> list[CColumn]:
    """Each in its own type, since names may stand beside weights."""
    if is_sparse(edges):
        raise ValueError("a sparse matrix is no edge list: pass input='affinities'")
    if is_frame(edges):
        cells = getattr(edges, "iloc", edges)
        return [column_view(np.asarray(cells[:, at]), str(name)) for at, name in enumerate(edges.columns)]
    if not isinstance(edges, Iterable):
        raise TypeError(f"an edge list must be an array, a data frame or a list, not {type(edges).__name__}")
    rows = np.asarray(edges) if isinstance(edges, np.ndarray) else np.array(list(edges), object)
    if rows.ndim != 2:
        raise ValueError(f"an edge list needs rows of two nodes and perhaps a weight, but its shape is {rows.shape}")
    return [column_view(column) for column in rows.T]


class Graph:
    """`names` are those of the nodes, or None if they are numbers."""

    def __init__(self, edges: Any, options: Mapping[str, Any]) -> None:
        columns, self._handle = _columns(edges), Handle("graph")
        settings = new_options({"memory_limit": options.get("memory_limit")})
        call("graph_from_edges", (CColumn * len(columns))(*columns), len(columns), 0, settings, self._handle.slot)
        addresses = read_buffer(np.uintp, "graph_read_names", self._handle).tolist()
        names = [ctypes.string_at(address).decode() for address in addresses]
        self.names: Array | None = np.array(names, object) if names else None
        # It lasts as long as this object.
        self.affinities = CSparse()
        call("graph_affinities", self._handle, self.affinities)
