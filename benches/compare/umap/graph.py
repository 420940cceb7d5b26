"""Fuzzy graphs: the neighbours that both programs are given, and how their results differ."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from compare import reference
from compare.cases import Case

# umap-learn's default of 15 counts the point itself.
NEIGHBORS = 14


def lists(case: Case) -> NDArray[np.void]:
    return reference.neighbor_lists(case, NEIGHBORS)


def edges(matrix: Any) -> NDArray[np.void]:
    """A sparse matrix's entries, as EDGE records."""
    entries = matrix.tocoo()
    records = np.empty(entries.nnz, reference.EDGE)
    records["row"], records["column"], records["value"] = entries.row, entries.col, entries.data
    return records


def load(case: Case, path: Path) -> Any:
    records = np.load(path)
    return sparse.csr_array((records["value"], (records["row"], records["column"])), shape=(case.rows, case.rows))


def largest_difference(case: Case, first: Path, second: Path) -> float:
    """Over the edges of either graph: one that the other lacks differs by its whole weight."""
    return float(abs(load(case, first) - load(case, second)).max())
