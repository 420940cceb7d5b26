import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import spectralembed as se
from support import assert_grouped, assert_same, blobs, nearest

X, LABELS = blobs()
# These have a fourth group, and then a fifth.
NEW, NEW_LABELS = blobs(120, groups=4, seed=1)
LATER, LATER_LABELS = blobs(150, groups=5, seed=2)
ALL_LABELS = np.concatenate([LABELS, NEW_LABELS, LATER_LABELS])
COLUMNS = list("abcdef")


@pytest.fixture
def problem():
    return se.Problem(X, perplexity=10, seed=1).run()


def movement(before, after):
    """The old points' median move, over the map's radius."""
    return np.median(np.linalg.norm(after[: len(before)] - before, axis=1)) / np.sqrt(before.var(axis=0).sum())


def test_new_groups_form_clusters_and_the_old_map_stays(problem):
    before = problem.embedding
    grown = problem.extend(NEW).run().extend(LATER).run()
    assert_grouped(grown.embedding, ALL_LABELS)
    assert 0 < movement(before, grown.embedding) < 0.1
    assert_same(problem.embedding, before)
    assert_same(problem.extend(NEW, hold=np.inf).run().embedding[:150], before)
    assert_same(ALL_LABELS[nearest(grown.model().transform(LATER + 0.1), grown.embedding)], LATER_LABELS)


def test_a_saved_problem_grows_as_the_live_one_does(problem):
    expected = problem.extend(NEW).run().embedding
    for loaded in (pickle.loads(pickle.dumps(problem)), se.Problem.from_bytes(problem.to_bytes())):
        assert_same(loaded.extend(NEW).run().embedding, expected)


@pytest.mark.parametrize("old", [np.asarray, sp.csr_matrix])
@pytest.mark.parametrize("new", [np.asfortranarray, sp.csc_array])
def test_dense_and_sparse_points_join_each_other(old, new):
    grown = se.Problem(old(X), perplexity=10, seed=1).run().extend(new(NEW))
    together = se.Problem(np.vstack([X, NEW]), perplexity=10, seed=1)
    np.testing.assert_allclose(grown.affinities.toarray(), together.affinities.toarray(), atol=1e-6)


def test_columns_are_matched_and_row_names_joined(problem):
    old, new = [f"old{at}" for at in range(150)], [f"new{at}" for at in range(120)]
    named = se.Problem(pd.DataFrame(X, old, COLUMNS), perplexity=10, seed=1).run()
    backwards = dict(zip(COLUMNS[::-1], NEW.T[::-1], strict=True))
    for frame, names in ((pd.DataFrame(backwards, new), new), (pl.DataFrame(backwards), range(150, 270))):
        result = named.extend(frame).result(model=False)
        assert_same(result, problem.extend(NEW).embedding)
        assert list(result.index) == [*old, *names]
    assert list(problem.extend(pd.DataFrame(NEW)).result().index) == list(range(270))
    with pytest.raises(ValueError, match="not the problem's: they lack 'f'"):
        named.extend(pd.DataFrame(NEW, new, list("abcdez")))


def test_pins_are_inherited_and_labels_cover_all_the_points(problem):
    grown = problem.set_anchors(7, [20, 20]).extend(NEW, labels=np.arange(270) % 2, label_weight=1)
    rows, columns = grown.affinities.nonzero()
    assert (rows % 2 == columns % 2).all()
    assert list(grown.step(3).embedding[7]) == [20, 20]


def test_what_cannot_grow_says_why(problem):
    bad = NEW.copy()
    bad[3, 2] = np.nan
    for points, options, message in (
        (NEW[:, :5], {}, "5 columns"),
        (NEW[:0], {}, "no rows"),
        (bad, {}, "NaN at row 3, column 2"),
        (NEW, {"perplexity": 5}, "cannot change"),
        (NEW, {"labels": NEW_LABELS}, "120 labels"),
    ):
        with pytest.raises(ValueError, match=message):
            problem.extend(points, **options)
    with pytest.raises(ValueError, match="needs points"):
        se.Problem(cdist(X, X), input="distances").extend(NEW)


def test_update_is_extend_and_works_after_pickling():
    umap = se.UMAP(random_state=1).fit(X)
    before = umap.embedding_
    for batch in (NEW, sp.csr_array(LATER)):
        umap = pickle.loads(pickle.dumps(umap))
        umap.update(batch)
    expected = se.Problem(X, method="umap", seed=1).run().extend(NEW).run().extend(sp.csr_array(LATER)).run()
    assert_same(umap.embedding_, expected.embedding.astype(np.float32))
    assert_grouped(umap.embedding_, ALL_LABELS)
    assert movement(before, umap.embedding_) < 0.1
    assert umap.graph_.shape == (420, 420) and umap.graph_.max() == 1
    assert_same(umap.transform(np.vstack([LATER[5], X[2], NEW[0]])), umap.embedding_[[275, 2, 150]].astype(float))
    assert_same(ALL_LABELS[nearest(umap.transform(LATER + 0.1), umap.embedding_)], LATER_LABELS)


def test_update_reads_hold_anew_and_takes_frames_and_supervised_maps():
    umap = se.UMAP(random_state=1, hold=np.inf).fit(pd.DataFrame(X, columns=COLUMNS), LABELS)
    before = umap.embedding_
    assert_same(umap.update(pd.DataFrame(NEW, columns=COLUMNS).iloc[:, ::-1]).embedding_[:150], before)
    assert_same(umap.update(NEW[:0]).transform(NEW), umap.embedding_[150:].astype(float))
    assert_grouped(umap.embedding_, ALL_LABELS[:270])
    loose = se.UMAP(random_state=1, hold=np.inf).fit(X)
    before = loose.embedding_
    assert movement(before, loose.set_params(hold=None).update(NEW).embedding_) > 0


def test_a_failed_update_leaves_the_estimator_as_it_was():
    umap = se.UMAP(random_state=1).fit(X)
    for points, message in ((np.full((5, 6), np.nan), "NaN"), (NEW[:, :5], "5 features")):
        with pytest.raises(ValueError, match=message):
            umap.update(points)
    assert_same(umap.update(NEW).embedding_, se.UMAP(random_state=1).fit(X).update(NEW).embedding_)
    with pytest.raises(ValueError, match="not fitted"):
        se.UMAP().update(NEW)
    with pytest.raises(ValueError, match="library's own search"):
        se.UMAP(metric="sqeuclidean").fit(X).update(NEW)
