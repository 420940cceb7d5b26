import inspect

import matplotlib
import numpy as np
import pytest
import scanpy as sc

import spectralembed as se
from support import assert_grouped, assert_same

matplotlib.use("Agg")
TYPES = np.arange(300) % 3


@pytest.fixture(scope="module")
def prepared():
    rng = np.random.default_rng(0)
    rates = rng.gamma(0.5, 2, (3, 200))
    cells = sc.AnnData(rng.poisson(rates[TYPES] * rng.uniform(0.5, 2, (300, 1))).astype(np.float32))
    cells.obs["type"] = np.array(["B", "T", "NK"])[TYPES]
    sc.pp.normalize_total(cells)
    sc.pp.log1p(cells)
    sc.pp.pca(cells, n_comps=20)
    sc.pp.neighbors(cells, transformer=se.NeighborsTransformer(n_neighbors=12))
    return cells


@pytest.fixture
def cells(prepared):
    return prepared.copy()


def test_from_counts_to_a_figure_and_a_file(cells, tmp_path):
    assert se.scanpy.umap(cells) is None and se.scanpy.tsne(cells) is None
    assert_grouped(cells.obsm["X_umap"], TYPES)
    assert_grouped(cells.obsm["X_tsne"], TYPES)
    for draw, key in ((sc.pl.umap, "X_umap"), (sc.pl.tsne, "X_tsne")):
        ax = draw(cells, color="type", show=False)
        np.testing.assert_array_equal(np.sort(ax.collections[0].get_offsets(), 0), np.sort(cells.obsm[key], 0))
    ax.figure.savefig(tmp_path / "figure.png")
    cells.write_h5ad(tmp_path / "cells.h5ad")
    assert sc.read_h5ad(tmp_path / "cells.h5ad").uns["tsne"]["params"]["perplexity"] == 30


def test_the_search_and_the_graph_are_those_of_scanpy(cells):
    own = sc.pp.neighbors(cells, n_neighbors=12, copy=True).obsp["connectivities"].toarray()
    np.testing.assert_allclose(cells.obsp["connectivities"].toarray(), own, atol=1e-3)
    np.testing.assert_allclose(se.UMAP(12).fit(cells.obsm["X_pca"]).graph_.toarray(), own, atol=1e-3)


def test_the_arguments_are_those_of_scanpy_and_umap_learn(cells):
    import umap

    for ours, theirs in ((se.scanpy.umap, sc.tl.umap), (se.scanpy.tsne, sc.tl.tsne), (se.UMAP, umap.UMAP)):
        defaults = [[(p.name, p.default) for p in inspect.signature(f).parameters.values()] for f in (ours, theirs)]
        assert defaults[0][:-1] == defaults[1]
    se.scanpy.umap(cells)
    fitted = cells.uns["umap"]["params"]
    np.testing.assert_allclose([fitted["a"], fitted["b"]], umap.umap_.find_ab_params(1, 0.5), rtol=1e-4)


def test_other_keys_are_read_and_written(cells):
    shuffle = np.random.default_rng(1).permutation(300)
    cells.obsp["other_connectivities"] = cells.obsp["connectivities"][shuffle][:, shuffle]
    cells.uns["other"] = {"connectivities_key": "other_connectivities"}
    copied = se.scanpy.umap(cells, neighbors_key="other", key_added="map", n_components=3, random_state=2, copy=True)
    assert "map" not in cells.obsm and copied.uns["map"]["params"]["random_state"] == 2
    assert_grouped(copied.obsm["map"], TYPES[shuffle])
    se.scanpy.umap(copied, init_pos="map", n_components=3, maxiter=0)
    assert_same(copied.obsm["X_umap"], copied.obsm["map"])
    se.scanpy.tsne(cells, n_pcs=5, key_added="few")
    assert_same(cells.obsm["few"], se.TSNE(random_state=0).fit_transform(cells.obsm["X_pca"][:, :5]))
    with pytest.raises(ValueError, match="run scanpy.pp.neighbors"):
        se.scanpy.umap(cells, neighbors_key="absent")


def test_a_paga_start_keeps_the_groups_in_their_order(cells):
    cells.obs["type"] = cells.obs["type"].astype("category")
    cells.uns["paga"] = {"groups": "type", "pos": np.array([[0.0, 0.0], [4.0, 0.0], [2.0, 3.0]])}
    se.scanpy.umap(cells, init_pos="paga")
    assert_grouped(cells.obsm["X_umap"], TYPES)
    b, nk, t = (cells.obsm["X_umap"][cells.obs["type"] == name].mean(axis=0) for name in ("B", "NK", "T"))
    assert b[0] < t[0] < nk[0] and t[1] > max(b[1], nk[1])
