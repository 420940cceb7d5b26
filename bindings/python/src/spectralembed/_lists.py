"""Neighbour lists, as a pair of their indices and their distances."""

from typing import Any

import numpy as np

from ._frames import is_frame
from ._library import ROW_MAJOR, CSparse
from ._views import Array, compressed_view, readable


def are_lists(data: object) -> bool:
    """A pair of rows of numbers is a matrix. A pair of matrices, or of lists of rows, is not."""

    def has_rows(part: Any) -> bool:
        if is_frame(part) or getattr(part, "ndim", None) == 2:
            return True
        return hasattr(part, "__len__") and len(part) > 0 and np.ndim(next(iter(part))) == 1

    return isinstance(data, tuple) and len(data) == 2 and all(has_rows(part) for part in data)


def _flat(lists: Any) -> tuple[Array, Array]:
    """The length of each list, and all their entries."""
    if hasattr(lists, "shape") and len(lists.shape) == 2:
        return np.full(lists.shape[0], lists.shape[1]), np.asarray(lists).ravel()
    return np.array([len(row) for row in lists]), np.concatenate([np.asarray(row) for row in lists])


def _whole(indices: Array) -> Array:
    if indices.dtype.kind == "u" and indices.itemsize >= 4:
        # Programs with unsigned indices pad with the largest, which is their -1.
        return np.where(indices == np.iinfo(indices.dtype).max, -1, indices.astype(np.int64))
    if indices.dtype.kind not in "iu":
        indices = readable(indices, "the neighbours' indices")
        wrong = ~(np.abs(indices) < 2.0**62) | (indices != np.floor(indices))
        if wrong.any():
            raise ValueError(f"{indices[wrong][0]} is no index: neighbour lists go in the order (indices, distances)")
    return indices.astype(np.int64, copy=False)


class Lists:
    """`references` is the number of points that the lists refer to, if not to their own."""

    def __init__(self, pair: tuple[Any, Any], references: int | None) -> None:
        (lengths, indices), (distance_counts, self.distances) = _flat(pair[0]), _flat(pair[1])
        if not np.array_equal(lengths, distance_counts):
            raise ValueError("the neighbours' indices and distances differ in shape")
        self.offsets, self.indices = np.concatenate([[0], np.cumsum(lengths)]), _whole(indices)
        self.shape = (len(lengths), len(lengths) if references is None else references)

    def view(self) -> CSparse:
        return compressed_view(self.shape, self.offsets, self.indices, self.distances, ROW_MAJOR)

    def place(self, point: int, neighbor: int) -> int:
        """Where a point's list has a neighbour. Of one that it has twice, the bad distance is the NaN or the lower."""
        span = slice(self.offsets[point], self.offsets[point + 1])
        places = np.flatnonzero(self.indices[span] == neighbor)
        return int(places[np.argmin(self.distances[span][places])]) if places.size else neighbor
