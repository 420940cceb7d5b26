"""Makes each case's input once, so that every program reads the same bytes."""

import gzip
from importlib import import_module
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.decomposition import PCA

from compare import mixture
from compare.cases import IMAGE_CASES, PBMC, TOKENS, Case

COMPONENTS = 50
IMAGE_SETS = {case.dataset for case in IMAGE_CASES}
UNLABELLED = -1
NOISE = 0.3
# Where Debian's dataset-fashion-mnist puts its files.
FASHION_FOLDER = Path("/usr/share/datasets/fashion-mnist")
TOKENS_MODEL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"

Bytes = NDArray[np.uint8]


def read_idx(path: Path) -> Bytes:
    """A gzipped IDX file of bytes, whose fourth byte counts the axes."""
    content = gzip.decompress(path.read_bytes())
    shape = np.frombuffer(content, ">u4", count=content[3], offset=4)
    return np.frombuffer(content, np.uint8, offset=4 + shape.nbytes).reshape(shape)


def read_fashion(kind: str) -> Bytes:
    return np.concatenate([read_idx(FASHION_FOLDER / f"{part}-{kind}-ubyte.gz") for part in ("train", "t10k")])


def read_images(case: Case, folder: Path) -> tuple[Bytes, Bytes]:
    if case.dataset == "fashion":
        pixels, labels = read_fashion("images-idx3"), read_fashion("labels-idx1")
    else:
        pixels, labels = np.load(folder / f"{case.dataset}.npy"), np.load(folder / f"{case.dataset}_labels.npy")
    if min(len(pixels), len(labels)) < case.rows:
        raise SystemExit(f"{case.name} needs {case.rows} images and labels; found {len(pixels)} and {len(labels)}")
    return pixels[: case.rows].reshape(case.rows, -1), labels[: case.rows]


def read_archive(case: Case, folder: Path) -> tuple[NDArray[np.float64], NDArray[np.integer]]:
    """An .npz file with the points as `X`, and their labels, if they have any, as `y`."""
    with np.load(folder / f"{case.dataset}.npz") as archive:
        points = archive["X"][: case.rows].astype(np.float64)
        labels = archive["y"][: case.rows] if "y" in archive else np.full(case.rows, UNLABELLED)
    if min(len(points), len(labels)) < case.rows:
        raise SystemExit(f"{case.name} needs {case.rows} points and labels; found {len(points)} and {len(labels)}")
    return points, labels


def resample(rows: int, folder: Path) -> tuple[NDArray[np.float32], NDArray[np.integer]]:
    """Rows of pbmc_facs, drawn again and again, each with noise of a share of its column's deviation."""
    points, labels = read_archive(PBMC, folder)
    draws = np.random.default_rng(0)
    drawn = draws.integers(len(points), size=rows)
    noise = draws.standard_normal((rows, points.shape[1]), np.float32) * (NOISE * points.std(axis=0)).astype(np.float32)
    return points.astype(np.float32)[drawn] + noise, labels[drawn]


def read_tokens(rows: int) -> NDArray[np.float32]:
    """The first rows of a language model's table of word vectors, from the Hugging Face hub."""
    weights = import_module("huggingface_hub").hf_hub_download(TOKENS_MODEL, "model.safetensors")
    with import_module("safetensors").safe_open(weights, "numpy") as tensors:
        return np.asarray(tensors.get_tensor("embeddings.word_embeddings.weight")[:rows])


def prepare(case: Case, folder: Path) -> None:
    # The labels are written last, so they mark a finished case.
    if case.labels.exists():
        return
    labels: NDArray[np.integer]
    if case.dataset in IMAGE_SETS:
        pixels, labels = read_images(case, folder)
        np.save(case.pixels, pixels)
        points = PCA(COMPONENTS, random_state=0).fit_transform(pixels.astype(np.float64))
    elif case.dataset == "mixture":
        points, labels = mixture.sample(case.rows)
    elif case.dataset == TOKENS.dataset:
        points, labels = read_tokens(case.rows), np.full(case.rows, UNLABELLED)
    elif case.dataset == "resampled":
        points, labels = resample(case.rows, folder)
    else:
        points, labels = read_archive(case, folder)
    if case.metric == "cosine":
        points = points / np.linalg.norm(points, axis=1, keepdims=True)
    np.save(case.points, np.ascontiguousarray(points, np.float32))
    np.save(case.labels, labels)
