"""Following an `embedding_` that the caller has changed."""

import numpy as np

from .._model import Model
from .._views import Array


class _Carrier(Model):
    def _warn(self) -> Model:
        # Any warning would be about a graph that is not used.
        return self


def checked(embedding: object, points: int) -> Array:
    coordinates = np.asarray(embedding)
    if coordinates.ndim != 2 or len(coordinates) != points:
        raise ValueError(f"embedding_ must have a row for each of the {points} points, not shape {coordinates.shape}")
    return coordinates


def carrier(fitted: Array, edited: Array, threads: int | None) -> Model:
    """A map from places in the fitted picture to places in the edited one.

    It writes a place as a combination of the fitted points around it, and takes the same combination of their edited
    places. So it follows a shift, a turn or a change of scale, whether of the whole picture or of one cluster.
    """
    return _Carrier(fitted, edited, method="lle", threads=threads, seed=0, progress=False)
