"""The sets of this comparison: those with their raw features, and those that the other comparisons share."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from compare import datasets, reference
from compare.cases import Case

PIXELS = Case("mnist_pixels", 70_000)
SHIFTED = Case("shifted", 630_000)
FINGERPRINTS = Case("chembl_ecfp4", 35_633, "jaccard")
TFIDF = Case("debian_tfidf", 50_000, "cosine")
RAW = {case.dataset for case in (PIXELS, FINGERPRINTS, TFIDF)}
DIGIT_SIDE = 28


def raw_file(case: Case) -> Path:
    return case.file("-features.npz")


def read_raw(case: Case, folder: Path) -> Any:
    if case.dataset == PIXELS.dataset:
        return np.load(folder / "mnist.npy")
    with np.load(folder / f"{case.dataset}.npz") as archive:
        if "X" in archive:
            return archive["X"]
        return sparse.csr_array((archive["data"], archive["indices"], archive["indptr"]), shape=tuple(archive["shape"]))


def shifted_digits(rows: int, folder: Path) -> datasets.Bytes:
    """Each of MNIST's digits nine times: moved by −1, 0 and 1 pixels each way."""
    digits = np.load(folder / "mnist.npy").reshape(-1, DIGIT_SIDE, DIGIT_SIDE)
    framed = np.pad(digits, ((0, 0), (1, 1), (1, 1)))
    windows = np.lib.stride_tricks.sliding_window_view(framed, (DIGIT_SIDE, DIGIT_SIDE), axis=(1, 2))
    return np.asarray(windows.reshape(-1, DIGIT_SIDE**2)[:rows])


def prepare(case: Case, folder: Path) -> None:
    if case.dataset == SHIFTED.dataset:
        reference.cached(case.points, lambda: shifted_digits(case.rows, folder))
    elif case.dataset not in RAW:
        datasets.prepare(case, folder)
    elif not raw_file(case).exists():
        points = read_raw(case, folder)
        if points.shape[0] < case.rows:
            raise SystemExit(f"{case.name} needs {case.rows} points; found {points.shape[0]}")
        partial = case.file("-features.partial.npz")
        sparse.save_npz(partial, sparse.csr_array(points[: case.rows]).sorted_indices(), compressed=False)
        partial.replace(raw_file(case))


def stored(case: Case) -> Any:
    """The points in their file's type: compressed rows, or an array that is read only where it is used."""
    return sparse.load_npz(raw_file(case)) if case.dataset in RAW else np.load(case.points, mmap_mode="r")


def load(case: Case, storage: object = None) -> Any:
    """The points in f32, as an array or, if `storage` is "sparse", compressed rows. The tf-idf is always sparse."""
    if case.dataset not in RAW:
        return np.array(stored(case), np.float32)
    points = stored(case).astype(np.float32)
    return points if storage == "sparse" or case.dataset == TFIDF.dataset else points.toarray()
