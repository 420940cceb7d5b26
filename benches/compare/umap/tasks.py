"""What a trial may ask for, and how the array that it gives is scored."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from compare import quality
from compare.trials import Stats, Trial

# The array is the embedding.
FIT = "fit"
# The array is the training rows' embedding and then the placed rows'. Only the placing is timed, with its index.
TRANSFORM = "transform"
# The array is the fuzzy graph's edges, from the exact neighbours. It is not timed.
GRAPH = "graph"


def score(trial: Trial, array: NDArray[Any]) -> Stats:
    if trial.task == GRAPH:
        return {}
    if len(array) != trial.case.rows or not np.isfinite(array).all():
        raise ValueError(f"expected {trial.case.rows} rows of finite numbers, in shape {array.shape}")
    measure = quality.placement if trial.task == TRANSFORM else quality.structure
    return measure(trial.case, array.astype(np.float64))
