"""Times a new process that imports a UMAP and embeds 5 000 digits, and what the estimator adds to the core at 70 000.

    python benches/first_call.py POINTS.npy [ROUNDS]

Run it with spectralembed and umap-learn installed. POINTS holds the 50 principal components of MNIST.
"""

import os
import statistics
import subprocess
import sys
import time
from typing import Any

import numpy as np

from spectralembed import TSNE, UMAP, embed
from spectralembed._library import FUNCTIONS

DIGITS = 5_000


def new_process(package: str, path: str) -> float:
    code = f"import sys, numpy, {package}; {package}.UMAP().fit_transform(numpy.load(sys.argv[1])[:{DIGITS}])"
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    started = time.perf_counter()
    subprocess.run([sys.executable, "-W", "ignore", "-c", code, path], check=True, env=environment)
    return time.perf_counter() - started


def shares(work: Any) -> tuple[float, float, float]:
    """The seconds, and the shares of them that are outside the library, and outside making and running the problem."""
    spent, plain = dict.fromkeys(FUNCTIONS, 0.0), dict(FUNCTIONS)

    def timed(name: str) -> Any:
        def function(*arguments: object) -> Any:
            started = time.perf_counter()
            result = plain[name](*arguments)
            spent[name] += time.perf_counter() - started
            return result

        return function

    FUNCTIONS.update({name: timed(name) for name in plain})
    started = time.perf_counter()
    work()
    whole = time.perf_counter() - started
    FUNCTIONS.update(plain)
    least = sum(spent[f"problem_{name}"] for name in ("from_points", "run", "read_embedding", "free"))
    return whole, whole / sum(spent.values()) - 1, whole / least - 1


def main() -> None:
    path, rounds = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 3
    points = np.load(path)
    calls = {
        "UMAP": lambda: UMAP(random_state=1).fit(points),
        "TSNE": lambda: TSNE(random_state=1).fit(points),
        "embed": lambda: embed(points, seed=1),
    }
    for name, work in calls.items():
        seconds, added, beyond = np.median([shares(work) for _ in range(rounds)], axis=0)
        print(
            f"{name}: {seconds:.2f} s. Python adds {added:.1%}, and {beyond:.1%} to a run that reads only coordinates"
        )
    # The first of each fills its caches of compiled code, and the median leaves it out.
    ours, theirs = (statistics.median(new_process(each, path) for _ in range(3)) for each in ("spectralembed", "umap"))
    print(f"From a new process: {ours:.2f} s, and {theirs:.1f} s with umap-learn: {theirs / ours:.1f} times as long")


if __name__ == "__main__":
    main()
