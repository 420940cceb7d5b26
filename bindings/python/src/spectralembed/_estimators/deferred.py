"""scikit-learn's base classes, from the moment that they are wanted.

Importing any part of scikit-learn takes several times as long as embedding thousands of points. So until the program
imports it, or uses more of an estimator than fitting and transforming, `Deferred` stands in for its base classes.
"""

import sys
import threading
from typing import Any

_lock = threading.RLock()

# The estimators' own methods that build on those of scikit-learn.
_BUILT_ON = ("get_params", "set_params", "__sklearn_tags__")


def _family(root: Any) -> list[Any]:
    return [root, *(member for child in root.__subclasses__() for member in _family(child))]


def inherit() -> None:
    """Puts scikit-learn's classes in the place of `Deferred`, and lets them prepare each heir as they would have."""
    from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin

    with _lock:
        roots: list[Any] = Deferred.__subclasses__()
        for root in roots:
            root.__bases__ = (ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator)
            for heir in _family(root):
                super(root, heir).__init_subclass__()


def inherit_if_imported() -> None:
    if "sklearn" in sys.modules:
        inherit()


class Deferred:
    def __init_subclass__(cls) -> None:
        # A user's subclass may have scikit-learn's classes among its own bases.
        if not cls.__module__.startswith("spectralembed."):
            inherit()

    def __getattribute__(self, name: str) -> Any:
        is_inherited = not name.endswith("_") and not name.startswith("_") and name not in object.__dir__(self)
        if is_inherited or name in _BUILT_ON:
            inherit()
        inherit_if_imported()
        return object.__getattribute__(self, name)

    def __setattr__(self, name: str, value: object) -> None:
        inherit_if_imported()
        object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        inherit()
        return repr(self)
