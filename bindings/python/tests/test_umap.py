import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

import spectralembed as se
from support import assert_grouped, assert_same, blobs, nearest

X, LABELS = blobs()
D = cdist(X, X)
LISTS = np.argsort(D)[:, :20], np.sort(D)[:, :20]


def fit(**parameters):
    return se.UMAP(random_state=1, **parameters).fit(X)


def test_the_graph_is_the_fuzzy_union():
    directed = np.zeros_like(D)
    for row, indices, distances in zip(directed, LISTS[0][:, 1:10], LISTS[1][:, 1:10], strict=True):
        beyond = distances - distances[0]
        row[indices] = np.exp(-beyond / brentq(lambda s, d=beyond: np.exp(-d / s).sum() - np.log2(10), 1e-6, 100))
    expected = directed + directed.T - directed * directed.T
    for estimator in (fit(n_neighbors=10), fit(n_neighbors=10, precomputed_knn=LISTS)):
        np.testing.assert_allclose(estimator.graph_.toarray(), expected, atol=1e-4)


def test_given_neighbors_are_used_and_new_points_are_placed():
    shuffled = np.random.default_rng(0).permutation(150)
    assert_grouped(se.UMAP(precomputed_knn=(*LISTS, None), random_state=1).fit_transform(X[shuffled]), LABELS)
    estimator, (new, labels) = fit(precomputed_knn=LISTS), blobs(30, seed=1)
    assert_same(LABELS[nearest(estimator.transform(new), estimator.embedding_)], labels)
    with pytest.warns(se.SpectralWarning, match="too short"):
        assert_same(fit(precomputed_knn=LISTS, n_neighbors=30).embedding_, fit(n_neighbors=30).embedding_)


def test_y_supervises():
    points, labels = np.random.default_rng(0).normal(size=(200, 3)), np.arange(200) % 2
    assert_grouped(se.UMAP(target_weight=0.9, random_state=1).fit_transform(points, y=labels), labels)


def test_the_arguments_reach_the_library():
    estimator = fit(
        n_components=3, min_dist=0.3, spread=2, repulsion_strength=2, negative_sample_rate=10, init="random"
    )
    expected = se.embed(X, method="umap", dims=3, min_dist=0.3, spread=2, lambda_=4, init="random", seed=1)
    assert_same(estimator.embedding_, expected.embedding.astype(np.float32))
    curve = se.embed(X, method="umap", umap_a=1, umap_b=1, seed=1)
    assert_same(fit(a=1, b=1).embedding_, curve.embedding.astype(np.float32))
    assert_same(fit(init=X[:, :2], n_epochs=0).embedding_, X[:, :2].astype(np.float32))


def test_arguments_of_the_sampling_have_no_effect():
    tuned = fit(n_epochs=11, learning_rate=5, low_memory=False, optimizer="adam", compatibility_layout=False)
    assert_same(tuned.embedding_, fit().embedding_)


@pytest.mark.parametrize(
    "lacking",
    [
        {"densmap": True},
        {"output_dens": True},
        {"output_metric": "haversine"},
        {"set_op_mix_ratio": 0.5},
        {"local_connectivity": 2},
        {"transform_mode": "graph"},
        {"unique": True},
        {"disconnection_distance": 1},
        {"umato": True},
        {"n_epochs": [10, 20]},
        {"target_metric": "l2"},
    ],
)
def test_a_feature_that_is_lacking_is_an_error(lacking):
    with pytest.raises(ValueError, match=f"{next(iter(lacking))}.* not supported"):
        se.UMAP(**lacking).fit(X, LABELS)
