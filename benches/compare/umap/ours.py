"""Runs trials with libspectral, through its C interface."""

import time

import numpy as np
from scipy import sparse

from compare.library import Model, Options, Problem
from compare.trials import Outcome, Trial
from compare.umap import graph, tasks

PHASES = ("neighbors", "affinities", "init", "factor", "attraction", "repulsion", "direction")


def fuzzy_graph(trial: Trial, options: Options) -> Outcome:
    lists = graph.lists(trial.case)
    problem = Problem.from_neighbors(lists["index"], lists["distance"], {**options, "neighbors": graph.NEIGHBORS})
    matrix = sparse.csr_array(problem.affinities(), shape=(trial.case.rows, trial.case.rows))
    # The library divides the graph by its sum. Before that, each point's strongest edge weighs 1.
    return Outcome(graph.edges(matrix / matrix.max()), {})


def run(trial: Trial, threads: int) -> Outcome:
    case, options = trial.case, {"threads": threads, **dict(trial.settings)}
    if trial.task == tasks.GRAPH:
        return fuzzy_graph(trial, options)
    placing = trial.task == tasks.TRANSFORM
    points, new = np.split(np.load(case.points), [case.training_rows if placing else case.rows])

    started = time.perf_counter()
    problem = Problem.from_points(points, {**options, "metric": case.metric})
    problem.solve()
    embedding = problem.embedding()
    fitted = time.perf_counter()
    if trial.task == tasks.CLUSTER:
        return Outcome(embedding, {})
    if not placing:
        names = ("evaluations", "search_recall", *(f"seconds_{phase}" for phase in PHASES))
        stats = {name: problem.stat(name) for name in names}
        return Outcome(embedding, stats | {"seconds": fitted - started})

    placed = Model(problem).transform(new, {"threads": threads})
    seconds = time.perf_counter() - fitted
    return Outcome(np.concatenate([embedding, placed]), {"seconds": seconds, "preparation": fitted - started})
