"""Embeds one file with the library that SPECTRAL_LIBRARY names, and prints the figures as JSON.

usage: python -m compare.scale.child POINTS.npy OUT.npy [name=value ...]
"""

import json
import sys
import time
from pathlib import Path

import numpy as np

from compare.library import Problem

PHASES = ("neighbors", "affinities", "init", "factor", "attraction", "repulsion", "direction")


def resident(kind: str) -> int:
    """Bytes, of which VmHWM is the peak. Unlike getrusage's figure, that is not inherited from the parent."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(kind))


def main() -> None:
    source, target, *settings = sys.argv[1:]
    interpreter = resident("VmRSS")
    points = np.load(source)
    started = time.perf_counter()
    problem = Problem.from_points(points, {name: value for name, _, value in (s.partition("=") for s in settings)})
    problem.solve()
    embedding = problem.embedding()
    stats = {"seconds": time.perf_counter() - started, "megabytes": (resident("VmHWM") - interpreter) / 1e6}
    stats |= {phase: problem.stat(f"seconds_{phase}") for phase in PHASES}
    stats |= {"evaluations": problem.stat("evaluations"), "converged": float(problem.stop() == "converged")}
    np.save(target, embedding)
    print(json.dumps(stats))


if __name__ == "__main__":
    main()
