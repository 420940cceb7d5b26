"""Embed with scikit-learn's defaults: POINTS.npy OUT.npy THREADS."""

import json
import sys
import time

import numpy as np
from sklearn.manifold import TSNE


def main() -> None:
    source, target, threads = sys.argv[1:]
    points = np.load(source)
    model = TSNE(n_jobs=int(threads), random_state=0)
    stats = {}

    # The phases have no public boundary, so the private method that optimises is timed.
    optimize = model._tsne

    def timed(*args: object, **kwargs: object) -> object:
        entered = time.perf_counter()
        result = optimize(*args, **kwargs)
        stats["optimization"] = time.perf_counter() - entered
        return result

    model._tsne = timed
    started = time.perf_counter()
    embedding = model.fit_transform(points)
    stats["total"] = time.perf_counter() - started
    np.save(target, np.ascontiguousarray(embedding))
    print(json.dumps(stats))


if __name__ == "__main__":
    main()
