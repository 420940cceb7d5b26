"""A class of any type for each point, as the library's whole numbers."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._frames import index_of
from ._names import Names, order_of
from ._views import Array

UNKNOWN = -1


def per_point(values: Any, points: Names, name: str) -> Array:
    """A value for each point, in the points' order if both have names."""
    # NumPy would turn the NaN and the -1 among a list's texts into texts.
    mixed = isinstance(values, list | tuple) and any(isinstance(value, str) for value in values)
    array = np.array(values, object) if mixed else np.asarray(values)
    if np.ma.is_masked(values):
        array = np.where(values.mask, np.array(None), array)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise ValueError(f"{name} must have one value for each point, but its shape is {array.shape}")
    order = order_of(points, index_of(values), f"the row names of {name} are not those of the points")
    return array if order is None else array[order]


def has_fractions(values: Array) -> bool:
    """Whether they are more likely a measurement than classes."""
    return values.dtype.kind == "f" and bool((values[np.isfinite(values)] % 1 != 0).any())


def is_missing(value: Any) -> bool:
    return value is None or value is getattr(sys.modules.get("pandas"), "NA", None) or bool(value != value)


def _is_unknown(label: Any) -> bool:
    return is_missing(label) or bool(label == UNKNOWN)


def classes_of(labels: Array, categories: Any = ()) -> tuple[list[Any], NDArray[np.int64]]:
    """The classes, in the order of any `categories`, and each point's place. -1 and missing labels are UNKNOWN."""
    if labels.dtype.kind == "O":
        places: dict[object, int] = {}
        codes = np.fromiter((places.setdefault(label, len(places)) for label in labels), np.int64, labels.size)
        distinct = list(places)
    else:
        values, codes = np.unique(labels, return_inverse=True)
        distinct = values.tolist()
    known = [at for at, label in enumerate(distinct) if not _is_unknown(label)]
    listed = {category: at for at, category in enumerate(categories)}
    known.sort(key=lambda at: (listed.get(distinct[at], 0), _rank(distinct[at])))
    renumbered = np.full(len(distinct), UNKNOWN, np.int64)
    renumbered[known] = np.arange(len(known))
    return [distinct[at] for at in known], renumbered[codes]


def _rank(label: object) -> tuple[int, float, str]:
    """Numbers in their order, those written as texts too, and then the rest by their text."""
    if isinstance(label, int | float | np.number) or (isinstance(label, str) and label.isdecimal()):
        return 0, float(label), ""
    return 1, 0.0, str(label)


def vote(labels: Array, neighbors: NDArray[np.int64]) -> tuple[Array, NDArray[np.float64]]:
    """The commonest known label in each row of `neighbors`, or the first of several, and the share that has it."""
    classes, codes = classes_of(labels)
    rows, ballots = np.arange(len(neighbors)), codes[neighbors]
    keys = (rows[:, None] * (len(classes) + 1) + ballots).ravel()
    _, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
    votes = np.where(ballots == UNKNOWN, 0, counts[places].reshape(ballots.shape))
    winners = votes.argmax(axis=1)
    return labels[neighbors[rows, winners]], votes[rows, winners] / neighbors.shape[1]


def label_codes(labels: Any, points: Names, name: str = "labels") -> NDArray[np.int64]:
    return classes_of(per_point(labels, points if len(labels) else None, name))[1]
