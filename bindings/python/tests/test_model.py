import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import spectralembed as se
from support import assert_grouped, assert_same, blobs, nearest

X, LABELS = blobs()
NEW, NEW_LABELS = blobs(30, seed=1)
RESULT = se.embed(X, seed=1)


def assert_placed(places, embedding=RESULT.embedding):
    assert_same(LABELS[nearest(places, embedding)], NEW_LABELS)


def test_every_kind_of_new_point_goes_to_its_group():
    distances = cdist(NEW, X)
    order = np.argsort(distances)[:, :20]
    assert_placed(RESULT.transform(NEW))
    assert_placed(RESULT.transform(sp.coo_array(NEW)))
    assert_placed(RESULT.transform(distances, input="distances"))
    assert_placed(RESULT.transform((order, np.take_along_axis(distances, order, 1))))
    assert_placed(RESULT.transform(np.exp(-distances), input="affinities"))


def test_a_place_does_not_depend_on_the_batch():
    places = RESULT.transform(NEW)
    assert_same(RESULT.transform(NEW[::-1])[::-1], places)
    assert_same(RESULT.transform(NEW[4:5]), places[4:5])
    assert RESULT.transform(NEW[:0]).shape == (0, 2)


def test_a_model_of_other_coordinates_works_in_their_units():
    atlas = 1000 * RESULT.embedding + 5
    for points in (X, sp.csr_matrix(X)):
        assert_placed(se.Model(points, atlas).transform(NEW), atlas)


def test_nca_finds_the_columns_that_tell_the_classes():
    noisy = np.column_stack([X, 100 * np.random.default_rng(2).normal(size=(150, 3))])
    assert_grouped(se.fit_nca(noisy, np.array(list("abc"))[LABELS], seed=1).transform(noisy), LABELS)
    with pytest.raises(ValueError, match="label 1 is missing"):
        se.fit_nca(X[:3], ["a", None, "b"])


def test_slips_are_named():
    with pytest.raises(ValueError, match="5 columns.* 6"):
        RESULT.transform(NEW[:, :5])
    with pytest.raises(ValueError, match="placement_perplexity"):
        RESULT.transform(NEW, perplexity=5)
    with pytest.raises(ValueError, match="model=True"):
        se.embed(X, model=False).transform(NEW)
