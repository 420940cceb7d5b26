import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse as sp

import spectralembed as se
from support import assert_same

FIRST = np.arange(30)
SECOND = (FIRST + 1) % 30
WEIGHTS = 1 + FIRST / 8
RING = np.column_stack([FIRST, SECOND])
MATRIX = np.roll(np.diag(WEIGHTS), 1, axis=1) + np.roll(np.diag(WEIGHTS), 1, axis=0)


def affinities(edges):
    return se.Problem(edges, input="edges", method="ee").affinities.toarray()


def test_every_form_of_the_list_is_the_same_graph():
    names = [f"node{at}" for at in FIRST], [f"node{at}" for at in SECOND]
    for first, second in ((FIRST, SECOND), (SECOND, FIRST), names):
        columns = {"from": first, "to": second, "weight": WEIGHTS}
        for edges in (pd.DataFrame(columns), pl.DataFrame(columns), zip(first, second, WEIGHTS, strict=True)):
            np.testing.assert_allclose(affinities(edges), MATRIX, rtol=1e-6)
    for edges in (RING, RING.astype(np.float32), RING.astype(np.uint8), RING.tolist(), RING.astype(str)):
        np.testing.assert_allclose(affinities(edges), MATRIX > 0)


def test_repeats_add_up_and_loops_are_ignored():
    np.testing.assert_allclose(affinities([[0, 1], [1, 0], [1, 2], [2, 2]]), [[0, 2, 0], [2, 0, 1], [0, 1, 0]])


def test_names_are_the_row_names():
    edges = [(f"node{29 - first}", f"node{29 - second}") for first, second in RING]
    problem = se.Problem(edges, input="edges", method="ee", seed=1).set_anchors("node27", [3, 4]).run()
    assert_same(
        problem.embedding, se.Problem(RING, input="edges", method="ee", seed=1).set_anchors(2, [3, 4]).run().embedding
    )
    result = problem.result()
    assert list(result.index) == [f"node{29 - at}" for at in range(30)]
    assert list(result.to_pandas().loc["node27"]) == [3, 4]
    assert result.transform(sp.csr_array(MATRIX[:2])).shape == (2, 2)
    with pytest.raises(ValueError, match="only make a problem"):
        result.transform(RING, input="edges")
    with pytest.raises(ValueError, match="needs points"):
        problem.extend(pd.DataFrame(MATRIX))


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (RING.T, r"shape is \(2, 30\)"),
        ([], "shape is"),
        ([(0, 1), (1, 2, 3)], "shape is"),
        (sp.csr_array(MATRIX), "input='affinities'"),
        ([[0, 1], [1, -2]], "edge 1 has the node -2"),
        ([[0, 1], [1.5, 2]], "edge 1 has the node 1.5"),
        ([[0, 1], [1, None]], "edge 1 has the node None"),
        ([["a", "b"], ["b", np.nan]], "edge 1 has the node nan"),
        ([[0, 1], [1, 10**12]], "edge 1 has the node 1000000000000.*as texts"),
        ([[0, 1, 1], [0, 1, -1]], "edge 1 has the weight -1"),
        ([[0, 1, np.nan]], "edge 0 has the weight nan"),
        ([[0, 1, "heavy"]], "'heavy' at row 0"),
    ],
)
def test_a_bad_edge_is_named(edges, message):
    with pytest.raises(ValueError, match=message):
        se.embed(edges, input="edges")


def test_columns_named_from_to_and_weight_may_come_in_any_order():
    edges = pd.DataFrame({"from": [0, 1, 2, 3], "to": [1, 2, 3, 0], "weight": [5, 7, 9, 5]})
    expected = se.Problem(edges.to_numpy(), input="edges").affinities
    for frame in (edges[["weight", "from", "to"]], pl.DataFrame(edges[["to", "weight", "from"]].to_dict("list"))):
        assert (se.Problem(frame, input="edges").affinities != expected).nnz == 0
