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


def _centre_and_radius(places: Array) -> tuple[Array, float]:
    centre = np.median(places, axis=0)
    return centre, float(np.median(np.linalg.norm(places - centre, axis=1))) or 1.0


class Frame:
    """The shift and the scale between a fitted picture and the edited one."""

    def __init__(self, fitted: Array, edited: Array) -> None:
        (self._fitted, radius), (self._edited, edited_radius) = _centre_and_radius(fitted), _centre_and_radius(edited)
        self._scale = edited_radius / radius

    def inward(self, places: Array) -> Array:
        return np.asarray(self._fitted + (places - self._edited) / self._scale)

    def outward(self, places: Array) -> Array:
        return np.asarray(self._edited + (places - self._fitted) * self._scale)


def carrier(fitted: Array, edited: Array, threads: int | None) -> Model:
    """A map from places in the fitted picture to places in the edited one.

    It writes a place as a combination of the fitted points around it, and takes the same combination of their edited
    places. So it follows a shift, a turn or a change of scale, whether of the whole picture or of one cluster.
    """
    return _Carrier(fitted, edited, method="lle", threads=threads, seed=0, progress=False)
