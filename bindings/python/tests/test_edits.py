"""What follows when the caller changes a result, or `embedding_`."""

import pickle

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import spectralembed as se
from support import assert_grouped, assert_same, blobs, nearest

X, LABELS = blobs()
NEW, NEW_LABELS = blobs(30, seed=1)
MIXED = np.vstack([X[:5], NEW])
TURN = np.array([[0.6, 0.8], [-0.8, 0.6]])


@pytest.fixture(params=[se.TSNE, se.UMAP, se.ElasticEmbedding])
def estimator(request):
    return request.param(random_state=1)


def test_editing_a_returned_array_changes_nothing(estimator):
    returned = estimator.fit_transform(X.astype(np.float32))
    embedding, places = estimator.embedding_.copy(), estimator.transform(MIXED)
    for array in (returned, estimator.transform(X.astype(np.float32)), estimator.transform(MIXED)):
        array += 100
    assert_same(estimator.embedding_, embedding)
    assert_same(estimator.transform(MIXED), places)


def test_transform_follows_an_embedding_that_is_moved_turned_or_scaled(estimator):
    places = estimator.fit(X).transform(MIXED)
    fitted, span = estimator.embedding_.copy(), np.ptp(places)
    estimator.embedding_ += 100
    np.testing.assert_allclose(estimator.transform(MIXED), places + 100, atol=0.01 * span)
    estimator.embedding_ = fitted @ TURN / 1000
    for same in (estimator, pickle.loads(pickle.dumps(estimator))):
        np.testing.assert_allclose(1000 * same.transform(MIXED), places @ TURN, atol=0.01 * span)
    estimator.embedding_ = fitted
    assert_same(estimator.transform(MIXED), places)


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "precomputed"])
def test_transform_follows_another_picture(estimator, metric):
    old, new = (cdist(X, X), cdist(NEW, X)) if metric == "precomputed" else (X, NEW)
    estimator.set_params(metric=metric).fit(old).embedding_ = X[:, 2::-1]
    assert_same(LABELS[nearest(estimator.transform(new), estimator.embedding_)], NEW_LABELS)
    estimator.embedding_ = X[:10]
    with pytest.raises(ValueError, match="a row for each of the 150 points"):
        estimator.transform(new)


@pytest.mark.parametrize("scale", [1, 0.01, 50])
def test_update_goes_on_from_the_edited_picture(scale):
    umap = se.UMAP(random_state=1).fit(X).update(NEW[:15])
    edited = umap.embedding_ = scale * umap.embedding_ @ TURN + 100
    umap.update(NEW[15:])
    assert_grouped(umap.embedding_, np.append(LABELS, NEW_LABELS))
    assert np.median(np.linalg.norm(umap.embedding_[:165] - edited, axis=1)) < 0.1 * edited.std(axis=0).max()
