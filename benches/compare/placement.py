"""Fits MNIST's 60 000 training digits and places its 10 000 test digits, beside openTSNE's `transform`.

Both programs keep their defaults. "labels" is the share of a placed digit's 10 nearest training digits in the
embedding that have its label, and "recall" the share of its 10 nearest in the data that are among them.
"""

import argparse
import json
import pickle
import subprocess
import time
from pathlib import Path

import numpy as np
from openTSNE import TSNE, TSNEEmbedding

from compare import datasets, quality
from compare.cases import MNIST
from compare.paths import ROOT, work_file
from compare.programs import cargo_executable
from compare.reference import Floats

TRAINING = MNIST.training_rows
# Each program's median time is kept.
REPEATS = 3

# The seconds, the training digits' coordinates, and the test digits'.
Placed = tuple[float, Floats, Floats]


def fitted_peer(threads: int) -> TSNEEmbedding:
    """openTSNE's fit takes minutes, so it is kept."""
    path = work_file("placement", f"opentsne-{threads}.pickle")
    if not path.exists():
        fitted = TSNE(n_jobs=threads, random_state=0).fit(np.load(MNIST.points)[:TRAINING])
        path.write_bytes(pickle.dumps(fitted))
    return pickle.loads(path.read_bytes())


def opentsne(threads: int) -> Placed:
    fitted, new = fitted_peer(threads), np.load(MNIST.points)[TRAINING:]
    started = time.perf_counter()
    placed = fitted.transform(new)
    return time.perf_counter() - started, np.asarray(fitted), np.asarray(placed)


def spectral(executable: Path, threads: int) -> Placed:
    output = work_file("placement", "spectral.npy")
    command = [str(executable), str(MNIST.points), str(TRAINING), str(output), f"threads={threads}"]
    printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    embedding = np.load(output)
    return json.loads(printed)["first"], embedding[:TRAINING], embedding[TRAINING:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder with mnist.npy and mnist_labels.npy")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--fit-only", action="store_true", help="make openTSNE's fit, and time nothing")
    arguments = parser.parse_args()
    datasets.prepare(MNIST, arguments.data)
    fitted_peer(arguments.threads)
    if arguments.fit_only:
        return

    executable = cargo_executable("place", "bench", "--bench=place", "--no-run", folder=ROOT)
    rounds = [(spectral(executable, arguments.threads), opentsne(arguments.threads)) for _ in range(REPEATS)]

    print("| Program | Seconds | Labels | Recall |\n|---|---|---|---|")
    times = []
    for name, runs in zip(("libspectral", "openTSNE"), zip(*rounds, strict=True), strict=True):
        seconds, fitted, placed = sorted(runs, key=lambda run: run[0])[REPEATS // 2]
        scores = quality.placement(MNIST, np.concatenate([fitted, placed]))
        print(f"| {name} | {seconds:.3f} | {scores['labels']:.4f} | {scores['recall']:.3f} |")
        times.append(seconds)
    print(f"\nopenTSNE takes {times[1] / times[0]:.1f} times as long.")


if __name__ == "__main__":
    main()
