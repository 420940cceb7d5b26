"""A vector of any type, as the library's column of numbers or of texts."""

import ctypes
import sys
from collections.abc import Hashable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ._library import CColumn
from ._options import encoded
from ._views import Array, readable, type_code

# Up to here a float holds every whole number.
_EXACT = 2**53


def _is_missing(value: Any) -> bool:
    return value is None or value is getattr(sys.modules.get("pandas"), "NA", None) or bool(value != value)


def _is_number(value: Any) -> bool:
    """A whole number that a float would round is told from its neighbours only as a text."""
    if isinstance(value, int | np.integer):
        return abs(int(value)) <= _EXACT
    return isinstance(value, Real | Decimal | np.bool_)


def _text(value: Any) -> bytes:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return encoded(value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value))


def _column(name: str, values: Array, texts: list[bytes | None] | None = None) -> CColumn:
    values = np.ascontiguousarray(readable(values, "a column"))
    pointers = None if texts is None else (ctypes.c_char_p * len(texts))(*texts)
    column = CColumn(encoded(name), len(values), values.ctypes.data, pointers, len(texts or ()), type_code(values), 0)
    column.owner = values
    return column


def column_view(values: Array, name: str = "") -> CColumn:
    """Of an array with one axis. The view keeps alive what it points to."""
    if values.dtype.kind in "biuf":
        return _column(name, values)
    if values.dtype.kind in "mM":
        values = np.where(np.isnat(values), np.array(None), values.astype(str))
    cells = values.tolist()
    if not all(issubclass(kind, Hashable) for kind in set(map(type, cells))):
        cells = [cell if isinstance(cell, Hashable) else repr(cell) for cell in cells]
    found: dict[object, int] = {}
    places = np.fromiter((found.setdefault(value, len(found)) for value in cells), np.int64, len(values))
    distinct = [None if _is_missing(value) else value for value in found]
    if all(value is None or _is_number(value) for value in distinct):
        return _column(name, np.array(distinct, np.float64)[places])
    return _column(name, places, [None if value is None else _text(value) for value in distinct])
