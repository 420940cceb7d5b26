"""Measures growing a map, novelty, the scores and dragging a pin.

    python benches/steering.py DATA_DIR MNIST.npy

Run it with spectralembed and scikit-learn installed. DATA_DIR holds mnist.npy, mnist_labels.npy, pbmc_facs.npz and
bunny_mesh.npz, and MNIST.npy the 50 principal components of all the digits.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree
from sklearn.metrics import roc_auc_score

from spectralembed import Problem

DIGITS = 20_000
STEPS = 10


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def grow(name: str, points: NDArray[Any], is_held_out: NDArray[np.bool_], **options: Any) -> None:
    """Fits without a class and a tenth of the rest, and then adds those."""
    is_new = is_held_out | (np.random.default_rng(0).random(len(points)) < 0.1)
    old, new, is_novel = points[~is_new], points[is_new], is_held_out[is_new]
    first = Problem(old, **options).run()
    started = time.perf_counter()
    both = first.extend(new).run()
    growing, started = time.perf_counter() - started, time.perf_counter()
    fresh = Problem(points, **options).run()
    fitting = time.perf_counter() - started

    before, (after, added) = first.embedding, np.split(both.embedding, [len(old)])
    radius = np.sqrt(before.var(axis=0).sum())
    tree = KDTree(after)
    apart = np.median(tree.query(added[is_novel])[0]) / np.median(tree.query(after, 2)[0][:, 1])
    print(
        f"{name}: old points move {np.median(np.linalg.norm(after - before, axis=1)) / radius:.1%} of the radius;",
        f"the new class lies {apart:.0f} spacings away; recall {both.recall:.3f} against {fresh.recall:.3f};",
        f"{growing:.2f} s against {fitting:.2f} s;",
        f"novelty's area {roc_auc_score(is_novel, first.model().novelty(new)):.3f}",
    )


def score(points: NDArray[Any]) -> None:
    started = time.perf_counter()
    problem = Problem(points).run()
    fitting = time.perf_counter() - started
    scoring = seconds(lambda: (problem.recall, problem.distance_correlation))
    print(f"Recall {problem.recall:.3f} and correlation {problem.distance_correlation:.3f} add {scoring / fitting:.0%}")


def drag(edges: NDArray[np.integer], nodes: int) -> None:
    """Moves a pin by a tenth of the span, at once and then a little at each step."""
    graph = sparse.csr_array((np.ones(len(edges)), tuple(edges.T)), shape=(nodes, nodes))
    pin = int(edges[len(edges) // 2, 0])
    neighbors = np.setdiff1d(edges[(edges == pin).any(axis=1)], pin)
    problem = Problem(graph + graph.T, input="affinities", method="ee").run()
    ordinary = problem.seconds["optimization"] / problem.iterations
    x = problem.set_anchors([pin]).run().embedding
    way = np.array([0.1 * np.ptp(x, axis=0).max(), 0])
    for name, shares in ("at once", np.ones(STEPS)), ("step by step", np.linspace(0.1, 1, STEPS)):
        dragged = problem.copy()
        started = time.perf_counter()
        for share in shares:
            dragged.set_anchors([pin], [x[pin] + share * way]).step()
        cost = (time.perf_counter() - started) / STEPS / ordinary
        covered = np.median(dragged.embedding[neighbors, 0] - x[neighbors, 0]) / way[0]
        evaluations = dragged.evaluations - problem.evaluations
        print(
            f"A pin moved {name}: neighbours cover {covered:.0%}, at {cost:.2f} times a step, {evaluations} evaluations"
        )


def main() -> None:
    folder, components = Path(sys.argv[1]), np.load(sys.argv[2])
    with np.load(folder / "pbmc_facs.npz") as cells:
        grow("pbmc_facs", cells["X"], cells["y"] == 0)
    pixels, is_seven = np.load(folder / "mnist.npy")[:DIGITS], np.load(folder / "mnist_labels.npy")[:DIGITS] == 7
    grow("MNIST's components", components[:DIGITS], is_seven)
    grow("MNIST's pixels", pixels.reshape(DIGITS, -1), is_seven)
    grow("MNIST's pixels with pca", pixels.reshape(DIGITS, -1), is_seven, pca=50)
    score(components)
    with np.load(folder / "bunny_mesh.npz") as mesh:
        drag(mesh["edges"], int(mesh["n_nodes"]))


if __name__ == "__main__":
    main()
