"""A mixture of Gaussians of unequal sizes and widths, each of full rank with its own axes."""

import numpy as np
from numpy.typing import NDArray

CLUSTERS = 30
FEATURES = 50


def sample(rows: int) -> tuple[NDArray[np.float32], NDArray[np.uint8]]:
    """Points in random order, and their clusters. The mixture is the same for any number of rows."""
    shapes, draws = np.random.default_rng(0), np.random.default_rng(1)
    shares = np.geomspace(1, 10, CLUSTERS)
    widths = shapes.permutation(np.geomspace(0.5, 2, CLUSTERS))
    # Variances fall as 1/rank, much as those of images do. Radii are then 1 to 4, and centres 10 apart.
    deviations = np.arange(1, FEATURES + 1) ** -0.5
    centres = shapes.standard_normal((CLUSTERS, FEATURES))

    labels = draws.choice(CLUSTERS, rows, p=shares / shares.sum()).astype(np.uint8)
    points = np.empty((rows, FEATURES), np.float32)
    for cluster, (centre, width) in enumerate(zip(centres, widths, strict=True)):
        rotation = np.linalg.qr(shapes.standard_normal((FEATURES, FEATURES))).Q
        members = np.flatnonzero(labels == cluster)
        points[members] = centre + (draws.standard_normal((len(members), FEATURES)) * width * deviations) @ rotation
    return points, labels
