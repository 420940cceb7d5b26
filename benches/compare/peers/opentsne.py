"""Embed with openTSNE's defaults: POINTS.npy OUT.npy THREADS [SNAPSHOT_DIR]."""

import json
import sys
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from openTSNE import TSNE, tsne

# Where openTSNE's "auto" setting changes from Barnes-Hut to interpolation.
INTERPOLATION_FROM = 10_000
ITERATIONS_PER_SNAPSHOT = 50


class Recorder:
    """openTSNE's objective, with a stopwatch that stands still while a snapshot is saved.

    A callback would be simpler, but it makes openTSNE compute a KL that a plain run does not.
    """

    def __init__(self, rows: int, folder: Path | None) -> None:
        self.objective = tsne.kl_divergence_bh if rows < INTERPOLATION_FROM else tsne.kl_divergence_fft
        self.folder = folder
        self.evaluations = 0
        self.setup = 0.0
        self.started = time.perf_counter()

    def seconds(self) -> float:
        return time.perf_counter() - self.started

    def evaluate(self, embedding: NDArray[np.float64], *args: object, **kwargs: object) -> object:
        if self.evaluations == 0:
            self.setup = self.seconds()
        if self.folder and self.evaluations % ITERATIONS_PER_SNAPSHOT == 0:
            paused = self.seconds()
            np.save(self.folder / f"{paused:012.6f}.npy", np.asarray(embedding))
            self.started += self.seconds() - paused
        self.evaluations += 1
        return self.objective(embedding, *args, **kwargs)


def main() -> None:
    source, target, threads, *snapshots = sys.argv[1:]
    points = np.load(source)
    recorder = Recorder(len(points), Path(snapshots[0]) if snapshots else None)
    embedding = TSNE(n_jobs=int(threads), random_state=0, negative_gradient_method=recorder.evaluate).fit(points)
    total = recorder.seconds()
    np.save(target, np.asarray(embedding))
    print(json.dumps({"total": total, "optimization": total - recorder.setup, "evaluations": recorder.evaluations}))


if __name__ == "__main__":
    main()
