"""Runs searches with rinnd. It is given no seed, and its lists leave out the point itself."""

from importlib import import_module
from time import perf_counter

from compare.search import inputs, tasks
from compare.trials import Outcome, Trial


def run(trial: Trial, threads: int) -> Outcome:
    points, count, metric = inputs.load(trial.case), dict(trial.settings)["neighbors"], trial.case.metric
    search = import_module("rinnd").RINND
    started = perf_counter()
    # These two spare it work: it builds nothing for later queries, and takes cosines as plain dot products.
    savings = {"graph_only": True, "normalize": metric == "cosine"}
    lists = search(points, metric=metric, n_neighbors=count, n_jobs=threads, **savings).neighbor_graph[0]
    seconds = perf_counter() - started
    return Outcome(lists[tasks.sample(trial)], {"seconds": seconds})
