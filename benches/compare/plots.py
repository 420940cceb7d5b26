"""Pictures of embeddings, and of KL against time."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from compare import reference
from compare.cases import IMAGE_CASES, Case
from compare.programs import PEERS, SPECTRAL
from compare.results import Results

# Ten strong colours first, for the data sets with ten classes.
PALETTE = np.concatenate([colormaps[name](np.arange(size)) for name, size in (("tab10", 10), ("tab20b", 20))])
# The area of all markers together, in square points: enough to fill clusters without hiding their grain.
INK = 40_000


def draw(axes: Axes, case: Case, source: Path, title: str) -> None:
    """Draws the first two axes, coloured by label, in an order that favours no class."""
    order = reference.shuffled_rows(case)
    embedding, labels = np.load(source)[order], np.load(case.labels)[order]
    area = float(np.clip(INK / case.rows, 0.1, 10))
    axes.scatter(embedding[:, 0], embedding[:, 1], s=area, c=PALETTE[labels % len(PALETTE)], linewidths=0)
    axes.set(title=title, aspect="equal")


def scatter(case: Case, source: Path, target: Path) -> None:
    figure = Figure(figsize=(8, 8), layout="constrained")
    draw(figure.subplots(), case, source, f"{case.name}: {source.stem}")
    figure.savefig(target, dpi=120)


def kl_against_time(results: Results, target: Path) -> None:
    """One panel for each case that was run. A program without snapshots shows only where it ended."""
    programs = (SPECTRAL, *PEERS)
    cases = [case for case in IMAGE_CASES if any(results.get(case, program) for program in programs)]
    figure = Figure(figsize=(13, 7.5), layout="constrained")
    panels = list(figure.subplots(2, (len(cases) + 2) // 2).flat)
    handles = {}
    for axes, case in zip(panels, cases, strict=False):
        axes.set(title=case.name, xlabel="Seconds", ylabel="KL", xscale="log")
        axes.grid(alpha=0.3)
        axes.tick_params(which="minor", labelbottom=False)
        for colour, program in zip(PALETTE, programs, strict=False):
            if result := results.get(case, program):
                seconds, kl = zip(*result.curve, strict=True)
                (handles[program.name],) = axes.plot(seconds, kl, color=colour, marker="o", markevery=[-1])
    for spare in panels[len(cases) :]:
        spare.axis("off")
    if handles:
        title = f"Threads: {results.threads}"
        panels[-1].legend(handles.values(), handles.keys(), loc="center", title=title, frameon=False)
    figure.savefig(target, dpi=100)
