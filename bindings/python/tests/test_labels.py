import numpy as np
import pandas as pd
import polars as pl
import pytest

import spectralembed as se

PATH = [(0, 1), (1, 2), (2, 3)]


def graph_under(labels):
    return se.Problem(PATH, input="edges", method="ee", labels=labels).affinities.toarray()


@pytest.mark.parametrize(
    "labels",
    [
        np.array(["a", "a", -1, "b"]),
        np.array(["a", "a", np.nan, "b"]),
        np.array([b"a", b"a", b"-1", b"b"]),
        np.array(["2020", "2020", "NaT", "2021"], "datetime64[ns]"),
        np.array([0, 0, -1, 1], np.int8),
        np.ma.array([0, 0, 0, 1], mask=[0, 0, 1, 0]),
        [2**60, 2**60, None, 2**60 + 1],
        [True, True, None, False],
        ["a\0b", "a\0b", None, "a\0c"],
        pd.Series([(1, 2), (1, 2), None, (2, 1)]),
        pd.Categorical(["a", "a", "-1", "b"]),
        pd.array([3, 3, pd.NA, 4], "Int64"),
        pd.array(["a", "a", pd.NA, "b"], "string"),
        pl.Series(["a", "a", None, "b"]),
    ],
)
def test_every_container_keeps_its_classes_and_its_unknown_labels(labels):
    expected = graph_under([0, 0, -1, 1])
    assert not np.allclose(expected, graph_under([0, 0, 2, 1]))
    np.testing.assert_array_equal(graph_under(labels), expected)


def test_large_whole_numbers_stay_apart():
    for labels in (np.array([2**60] * 2 + [2**60 + 1] * 2), np.array([2**64 - 1] * 2 + [2**64 - 2] * 2, np.uint64)):
        np.testing.assert_array_equal(graph_under(labels), graph_under([0, 0, 1, 1]))
