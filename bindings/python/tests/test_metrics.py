"""The estimators under the peers' metrics, with their parameters, and under functions."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import spectralembed as se
from support import assert_grouped, assert_same, blobs, nearest

pytestmark = pytest.mark.filterwarnings("error")

X, LABELS = blobs(60)
NEW, NEW_LABELS = blobs(9, seed=1)


def manhattan(a, b):
    return np.abs(a - b).sum()


def assert_true_distances(points, expected, **parameters):
    graph = se.NeighborsTransformer(5, **parameters).fit_transform(points)
    np.testing.assert_allclose(graph.data.reshape(-1, 6), np.sort(expected)[:, :6], atol=1e-6, rtol=1e-6)


@pytest.mark.parametrize("features", [6, 20])
def test_mahalanobis_gives_the_true_neighbours_on_several_threads(features):
    points = blobs(1500, features)[0]
    covariance = np.cov(points.T)
    expected = cdist(points, points, "mahalanobis", VI=np.linalg.inv(covariance))
    for parameters in ({}, {"vinv": np.linalg.inv(covariance)}, {"V": covariance}):
        assert_true_distances(points, expected, metric="mahalanobis", metric_params=parameters, n_jobs=4)


@pytest.mark.parametrize("metric", ["seuclidean", "mahalanobis", "hellinger", "chebyshev", "canberra", "braycurtis"])
def test_the_library_s_metrics_are_scipy_s_for_old_and_new_rows(metric):
    old, new = np.abs(X), np.abs(NEW)
    fitted = {"seuclidean": {"V": old.var(axis=0, ddof=1)}, "mahalanobis": {"VI": np.linalg.inv(np.cov(old.T))}}
    if metric == "hellinger":
        expected = cdist(*(np.sqrt(rows / rows.sum(axis=1, keepdims=True) / 2) for rows in (new, old)))
    else:
        expected = cdist(new, old, metric, **fitted.get(metric, {}))
        assert_true_distances(old, cdist(old, old, metric, **fitted.get(metric, {})), metric=metric)
    found = se.NeighborsTransformer(5, metric=metric).fit(old).transform(new).data.reshape(-1, 6)
    np.testing.assert_allclose(found, np.sort(expected)[:, :6], atol=1e-5)
    found = se.UMAP(metric=metric, n_epochs=0).fit(old).model_.neighbors(new, 6)[1]
    np.testing.assert_allclose(found, np.sort(expected)[:, :6], atol=1e-5)


def test_umap_learn_s_names_and_parameters_are_honoured():
    weights = np.arange(1.0, 7)
    for metric, parameters, expected in (
        ("wminkowski", {"w": weights}, cdist(X, X, "minkowski", w=weights)),
        ("weighted_minkowski", {"w": weights, "p": 3}, cdist(X, X, "minkowski", w=weights, p=3)),
        ("standardised_euclidean", {"sigma": weights}, cdist(X, X, "seuclidean", V=weights)),
    ):
        assert_true_distances(X, expected, metric=metric, metric_params=parameters)


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "minkowski", "canberra", "precomputed"])
def test_a_parameter_that_the_metric_lacks_is_an_error(metric):
    with pytest.raises(ValueError, match=f"{metric}' takes .*, but was given power"):
        se.UMAP(metric=metric, metric_kwds={"power": 3}).fit(X)


def test_a_metric_that_breaks_the_triangle_inequality_gives_the_true_neighbours():
    counts = np.random.default_rng(0).lognormal(0, 2, (600, 4))
    assert_true_distances(counts, cdist(counts, counts, "braycurtis"), metric="braycurtis")


def test_a_metric_may_also_return_its_gradient():
    plain = se.UMAP(metric=manhattan, random_state=1).fit(X)
    paired = se.UMAP(metric=lambda a, b: (manhattan(a, b), np.sign(a - b)), random_state=1).fit(X)
    assert_same(paired.embedding_, plain.embedding_)
    assert_same(paired.transform(NEW), plain.transform(NEW))


@pytest.mark.parametrize("metric", ["nan_euclidean", lambda a, b: np.nansum(np.abs(a - b))])
@pytest.mark.parametrize(("kind", "size"), [(se.UMAP, {"n_neighbors": 8}), (se.TSNE, {"perplexity": 5})])
def test_a_metric_may_handle_nan(kind, size, metric):
    old, new = X.copy(), NEW.copy()
    old[::4, 5] = new[::2, 4] = np.nan
    estimator = kind(metric=metric, random_state=1, **size)
    assert_grouped(estimator.fit_transform(old), LABELS)
    assert_same(LABELS[nearest(estimator.transform(new), estimator.embedding_)], NEW_LABELS)


def test_a_nan_that_the_metric_does_not_handle_is_named():
    points = X.copy()
    points[7, 2] = np.nan
    for metric in (manhattan, "chebyshev", "sqeuclidean"):
        with pytest.raises(ValueError, match="NaN at row 7, column 2"):
            se.UMAP(metric=metric).fit(points)


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame])
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int16, np.uint64, np.float16, np.float32, np.float64])
def test_a_metric_gets_the_caller_s_type(dtype, form):
    seen = set()

    def metric(a, b):
        seen.update((a.dtype, b.dtype))
        return np.count_nonzero(a != b)

    points = np.random.default_rng(0).integers(2, size=(25, 30)).astype(dtype)
    se.UMAP(5, metric=metric, n_epochs=0).fit(form(points[:20])).transform(form(points[18:]))
    assert seen == {np.dtype(dtype)}


def test_a_metric_of_bits_takes_any_type_without_a_warning():
    bits = np.random.default_rng(0).random((60, 40)) < 0.4
    for points in (bits, bits.astype(float), sp.csr_matrix(3 * bits)):
        assert_true_distances(points, cdist(bits, bits, "dice"), metric="dice")


@pytest.mark.parametrize("metric", ["dice", "jaccard"])
def test_a_new_row_that_shares_nothing_lies_beyond_the_map_and_gets_no_label(metric):
    kinds = np.arange(90) % 3
    bits = (np.random.default_rng(0).random((90, 61)) < 0.6) & (np.arange(61) // 20 == kinds[:, None])
    fit, loner = se.UMAP(metric=metric, random_state=0).fit(bits), np.arange(61)[None] == 60
    radii = np.linalg.norm(np.vstack([fit.embedding_, fit.transform(loner)]) - fit.embedding_.mean(axis=0), axis=1)
    assert radii[-1] > 1.1 * radii[:-1].max()
    labels, shares = fit.model_.transfer_labels(np.vstack([bits[1], loner]), kinds)
    assert (list(labels), list(shares)) == ([1, None], [1, 0])


def test_sparse_rows_reach_a_metric_in_the_form_that_it_takes():
    def of_entries(columns, values, other_columns, other_values):
        return manhattan(np.bincount(columns, values, 6), np.bincount(other_columns, other_values, 6))

    points = np.maximum(X[:20], 0)
    for metric in (of_entries, lambda a, b: abs(a - b).sum()):
        assert_true_distances(sp.csc_array(points), cdist(points, points, "cityblock"), metric=metric)
