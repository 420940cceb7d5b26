"""What a trial may ask for, and how the array that it gives is scored."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import HDBSCAN
from sklearn.metrics import adjusted_mutual_info_score

from compare import quality
from compare.cases import Case
from compare.trials import Stats, Trial

# The array is the embedding.
FIT = "fit"
# The array is the training rows' embedding and then the placed rows'. Only the placing is timed, with its index.
TRANSFORM = "transform"
# The array is the fuzzy graph's edges, from the exact neighbours. It is not timed.
GRAPH = "graph"
# The array is an embedding, which is scored by its clusters. It is not timed.
CLUSTER = "cluster"

# BERTopic's default, since that is the commonest use of UMAP before HDBSCAN.
MIN_CLUSTER_SIZE = 10


def mutual_information(case: Case, embedding: NDArray[Any]) -> float:
    """Of HDBSCAN's clusters with the labels, adjusted for chance. The points in no cluster count as one."""
    clusters = HDBSCAN(min_cluster_size=MIN_CLUSTER_SIZE, copy=True).fit_predict(embedding)
    return float(adjusted_mutual_info_score(np.load(case.labels), clusters))


def score(trial: Trial, array: NDArray[Any]) -> Stats:
    if trial.task == GRAPH:
        return {}
    if len(array) != trial.case.rows or not np.isfinite(array).all():
        raise ValueError(f"expected {trial.case.rows} rows of finite numbers, in shape {array.shape}")
    if trial.task == CLUSTER:
        return {"information": mutual_information(trial.case, array)}
    measure = quality.placement if trial.task == TRANSFORM else quality.structure
    return measure(trial.case, array.astype(np.float64))
