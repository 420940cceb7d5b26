import subprocess
import sys
import textwrap

import numpy as np
from scipy.spatial.distance import cdist

# Against a hang only.
DEADLINE = 300


def blobs(count=150, features=6, groups=3, seed=0):
    """Points and their groups, which take turns."""
    labels = np.arange(count) % groups
    return np.random.default_rng(seed).normal(size=(count, features)) + 12 * np.eye(features)[labels], labels


def nearest(points, among=None):
    gaps = cdist(points, points if among is None else among)
    if among is None:
        np.fill_diagonal(gaps, np.inf)
    return gaps.argmin(axis=1)


def assert_grouped(embedding, labels):
    embedding = np.asarray(embedding)
    assert np.isfinite(embedding).all()
    np.testing.assert_array_equal(labels[nearest(embedding)], labels)


def assert_same(actual, expected):
    np.testing.assert_array_equal(np.asarray(actual), np.asarray(expected), strict=True)


def in_new_process(code, *arguments):
    command = [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=DEADLINE)
    assert done.returncode == 0, done.stderr
    return done.stdout
