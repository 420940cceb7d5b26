import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.spatial.distance import cdist

import spectralembed as se
from support import assert_same, blobs

X, LABELS = blobs(120)
COLUMNS, NAMES = list("abcdef"), [f"cell{at}" for at in range(120)]
FRAME = pd.DataFrame(X, NAMES, COLUMNS)
SHUFFLE = np.random.default_rng(0).permutation(120)


@pytest.fixture(params=[pd.DataFrame, pl.DataFrame])
def frame_of(request):
    return lambda array, columns=COLUMNS: request.param(dict(zip(columns, array.T, strict=True)))


def test_a_frame_is_its_values_and_new_columns_are_matched_by_name(frame_of):
    result, plain, new = se.embed(frame_of(X), seed=1), se.embed(X, seed=1), X[:7] + 0.1
    assert_same(result, plain)
    for same in (new, frame_of(new), frame_of(new[:, ::-1], COLUMNS[::-1])):
        assert_same(result.transform(same), plain.transform(new))
    with pytest.raises(ValueError, match="lack 'f'"):
        result.transform(frame_of(new, "abcdez"))
    with pytest.raises(ValueError, match="5 where 6 are needed"):
        result.transform(frame_of(new[:, :5], "abcde"))
    new[2, 1] = np.nan
    with pytest.raises(ValueError, match=r"row 2, column 4 \('b'\)"):
        result.transform(frame_of(new[:, ::-1], COLUMNS[::-1]))


def test_mixed_columns_are_read_and_a_gap_or_a_text_is_named():
    columns = {"whole": np.arange(120), "real": X[:, 0], "flag": LABELS == 0}
    expected = se.embed(np.column_stack(list(columns.values())), seed=1)
    for frame in (pd.DataFrame(columns), pd.DataFrame(columns).convert_dtypes(), pl.DataFrame(columns)):
        assert_same(se.embed(frame, seed=1), expected)
    gaps = [None if at == 5 else at for at in range(120)]
    for frame in (
        FRAME.assign(g=pd.array(gaps, "Int64")),
        pl.DataFrame({**dict(zip(COLUMNS, X.T, strict=True)), "g": gaps}),
    ):
        with pytest.raises(ValueError, match=r"NaN at row 5, column 6 \('g'\)"):
            se.embed(frame)
    for frame in (FRAME.assign(kind="x"), FRAME.assign(kind=pd.Categorical(LABELS)), pl.DataFrame({"kind": NAMES})):
        with pytest.raises(ValueError, match="column 'kind'"):
            se.embed(frame)


def test_row_names_are_kept():
    result = se.embed(se.Search(FRAME, seed=1), seed=1)
    assert list(result.index) == list(result.to_pandas().index) == NAMES
    assert list(result.transform(FRAME[3:5], as_frame=True).index) == NAMES[3:5]


def test_starts_labels_and_coordinates_are_matched_by_row_name():
    start, labels = pd.DataFrame(X[:, :2], NAMES), pd.Series(np.arange(120) // 60, NAMES)
    expected = se.embed(X, init=X[:, :2], labels=labels.to_numpy(), seed=1)
    assert_same(se.embed(FRAME, init=start.iloc[SHUFFLE], labels=labels.iloc[SHUFFLE], seed=1), expected)
    assert_same(se.Model(FRAME, start.iloc[SHUFFLE]).embedding, X[:, :2])
    assert_same(se.Model(FRAME, start.reset_index(drop=True)).embedding, X[:, :2])
    with pytest.raises(ValueError, match="lack 'cell0'"):
        se.Model(FRAME, start.rename({"cell0": "other"}))


def test_the_columns_of_named_distances_follow_their_rows():
    distances = pd.DataFrame(cdist(X, X), NAMES, NAMES)
    result, plain = (se.embed(data, input="distances", seed=1) for data in (distances.iloc[:, SHUFFLE], cdist(X, X)))
    assert_same(result, plain)
    assert_same(result.transform(distances.iloc[:5, SHUFFLE] + 0.1), plain.transform(cdist(X[:5], X) + 0.1))
