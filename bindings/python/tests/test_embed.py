import io
import sys
import types

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import spectralembed as se
from support import assert_grouped, assert_same, blobs

X, LABELS = blobs()


@pytest.mark.parametrize("method", ["tsne", "umap", "ee", "ssne", "sne", "tee", "kie"])
def test_every_method_separates_groups(method):
    result = se.embed(X, method=method, perplexity=None if method == "umap" else 15, seed=1)
    assert (result.method, result.stop) == (method, "converged")
    assert_grouped(result, LABELS)


@pytest.mark.parametrize("method", ["eigenmaps", "lle"])
def test_the_spectral_methods_unroll_a_curve(method):
    t = np.linspace(0, 5, 200)
    result = se.embed(np.column_stack([np.cos(t), np.sin(t), t]), method=method, dims=1, perplexity=5, seed=1)
    assert abs(np.corrcoef(result.embedding[:, 0], t)[0, 1]) > 0.95
    assert np.isnan(result.kl)


@pytest.mark.parametrize("optimizer", se.options()["optimizer"].values.split(", "))
def test_every_optimizer_lowers_the_energy(optimizer):
    problem = se.Problem(X, method="ee", optimizer=optimizer, warmup_iterations=0, seed=1)
    assert problem.energy > problem.step(5).energy
    assert problem.options["optimizer"] == optimizer


def test_the_kl_is_that_of_the_embedding():
    problem = se.Problem(X, seed=1).run()
    p, q = problem.affinities.toarray(), squareform(1 / (1 + pdist(problem.embedding, "sqeuclidean")))
    expected = (p[p > 0] * np.log(p[p > 0] / (q / q.sum())[p > 0])).sum()
    assert problem.result().kl == pytest.approx(expected, rel=1e-4)
    assert problem.point_kl.sum() == pytest.approx(expected, rel=1e-4)


def test_the_seed_and_not_the_threads_decides():
    def run(**options):
        return se.embed(X, init="random", **options).embedding

    assert_same(run(seed=1, threads=1), run(seed=1, threads=2))
    assert not np.array_equal(run(), run())
    np.random.seed(3)
    first = run()
    np.random.seed(3)
    assert_same(run(), first)


def test_labels_pull_their_classes_apart():
    points, labels = np.random.default_rng(0).normal(size=(200, 3)), np.arange(200) % 2
    names = [None if at < 4 else "ab"[label] for at, label in enumerate(labels)]
    codes = np.where(np.arange(200) < 4, -1, labels)
    first, second = (
        se.embed(points, method="umap", labels=given, label_weight=0.9, seed=1) for given in (names, codes)
    )
    assert_same(first, second)
    assert_grouped(first.embedding[4:], labels[4:])


def test_a_callback_sees_every_iteration_and_may_stop_the_run():
    states = []
    result = se.embed(X, seed=1, callback=states.append)
    assert [state.iterations for state in states] == list(range(1, result.iterations + 1))
    assert_same([state.energy for state in states], result.trace["energy"])
    assert_same(states[-1].embedding, result)
    stopped = se.embed(X, seed=1, callback=lambda state: np.int64(state.iterations) == 3)
    assert stopped.stop == "cancelled"
    assert_same(stopped, states[2].embedding)


def test_a_path_reports_each_lambda():
    states = []
    se.embed(X, method="ee", path=(value for value in (1, 10, 100)), callback=states.append, seed=1)
    assert [state.lambda_ for state in states if state.lambda_ended] == [1, 10, 100]
    with pytest.raises(ValueError, match="one or more"):
        se.embed(X, path=[])


def test_the_default_path_rises_to_the_lambda_in_effect():
    states = []
    result = se.embed(X[:60], method="ee", perplexity=10, lambda_=50, path="auto", callback=states.append, seed=1)
    lambdas = np.array([state.lambda_ for state in states if state.lambda_ended])
    assert (np.diff(lambdas) > 0).all() and lambdas[0] < 0.1 and lambdas[-1] == 50
    assert_same(se.embed(X[:60], method="ee", perplexity=10, path=lambdas, seed=1), result)
    estimator = se.ElasticEmbedding(perplexity=10, lambda_=50, path="auto", random_state=1).fit(X[:60])
    assert estimator.energy_ == result.energy
    for slip in ("default", "12", True, 5):
        with pytest.raises(ValueError, match="path must be 'auto'"):
            se.embed(X, path=slip)


def test_pruning_drops_its_share_of_the_weakest_edges():
    whole, pruned = (se.Problem(X, prune=share, seed=1).affinities.toarray() for share in (0, 0.1))
    assert 0.02 < whole[pruned == 0].sum() <= 0.1 + 1e-3


def test_adjustments_are_warnings_at_the_caller_s_line():
    with pytest.warns(se.SpectralWarning, match="perplexity lowered") as caught:
        se.embed(X[:10], seed=1)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(se.SpectralWarning, match="max_iterations = 0"):
        start = se.embed(X, init=X[:, :3], max_iterations=0)
    assert_same(start, X[:, :3])


def test_a_job_that_cannot_fit_is_a_memory_error():
    with pytest.raises(MemoryError, match="needs about"):
        se.embed(X, memory_limit=1000)
    with pytest.raises(MemoryError, match="needs about"):
        se.embed(np.broadcast_to(np.float32(1), (2**26, 2**20)))


class Screen(io.StringIO):
    def isatty(self):
        return True


def test_the_bar_is_drawn_in_terminals_and_notebooks_and_not_in_files(monkeypatch, capsys):
    monkeypatch.setattr("spectralembed._progress.PATIENCE_SECONDS", 0)
    se.embed(X, seed=1)
    assert capsys.readouterr() == ("", "")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", Screen())
        se.embed(X, seed=1, progress=False)
        assert sys.stderr.getvalue() == ""
        se.embed(X, seed=1)
        shown = sys.stderr.getvalue()
    assert "neighbors" in shown and "optimization" in shown and shown.endswith(" \r")
    shell = types.SimpleNamespace(kernel=None)
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    se.embed(X, seed=1)
    assert "optimization" in capsys.readouterr().out
