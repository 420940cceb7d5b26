"""The results as Markdown tables. A figure that was not measured is a dash."""

from collections.abc import Iterator
from math import nan

from compare.cases import CASES, IMAGE_CASES, MIXTURE_LARGE, MIXTURE_SMALL
from compare.programs import FROM_PIXELS, OPENTSNE, OURS, PEERS, PROGRAMS, SPECTRAL
from compare.results import Results
from compare.tables import Row, number, table

Stats = dict[str, float]

# For each stat, its heading and its format.
RUN_COLUMNS = {
    "setup": ("Setup, s", ".3f"),
    "optimization": ("Optimisation, s", ".3f"),
    "total": ("Total, s", ".3f"),
    "evaluations": ("Evaluations", ".0f"),
    "peak_mb": ("Peak MB", ".0f"),
    "kl": ("KL", ".3f"),
    "recall": ("Recall", ".3f"),
    "labels": ("Labels", ".3f"),
    "distances": ("Distances", ".2f"),
    "span": ("Span", ".0f"),
    "whole": ("Whole", ".2f"),
}
PHASES = ("pca", "neighbors", "affinities", "init", "factor", "attraction", "repulsion", "direction")
COMPARED_SCORES = ("kl", "recall", "labels", "distances")


def cell(stats: Stats, name: str, style: str) -> str:
    return number(stats.get(name, nan), style)


def ratio(above: Stats, below: Stats, name: str) -> str:
    return number(above.get(name, nan) / (below.get(name) or nan), ".2f")


def runs(results: Results) -> Iterator[Row]:
    yield ["Case", "Program", *(heading for heading, _ in RUN_COLUMNS.values())]
    for case in CASES.values():
        for program in PROGRAMS.values():
            if stats := results.stats(case, program):
                yield [case.name, program.name, *(cell(stats, name, style) for name, (_, style) in RUN_COLUMNS.items())]


def phases(results: Results) -> Iterator[Row]:
    yield ["Case", "Program", *PHASES]
    for case in CASES.values():
        for program in OURS:
            if stats := results.stats(case, program):
                yield [case.name, program.name, *(cell(stats, f"seconds_{phase}", ".3f") for phase in PHASES)]


def speedups(results: Results) -> Iterator[Row]:
    yield ["Case", "Program", "openTSNE, in all", "openTSNE, optimisation", "Fastest peer, in all", "Fastest peer"]
    for case in CASES.values():
        peers = {peer.name: stats for peer in PEERS if (stats := results.stats(case, peer))}
        for program in (SPECTRAL, FROM_PIXELS):
            if peers and (ours := results.stats(case, program)):
                _, fastest = min((stats["total"], name) for name, stats in peers.items())
                against = [ratio(results.stats(case, OPENTSNE), ours, name) for name in ("total", "optimization")]
                yield [case.name, program.name, *against, ratio(peers[fastest], ours, "total"), fastest]


def quality_gaps(results: Results) -> Iterator[Row]:
    yield ["Case", *(RUN_COLUMNS[name][0] for name in COMPARED_SCORES)]
    gaps = {}
    for case in IMAGE_CASES:
        if (ours := results.stats(case, SPECTRAL)) and (theirs := results.stats(case, OPENTSNE)):
            gaps[case.name] = [ours[name] - theirs[name] for name in COMPARED_SCORES]
    if gaps:
        gaps["Mean"] = [sum(column) / len(column) for column in zip(*gaps.values(), strict=True)]
    for label, values in gaps.items():
        yield [label, *(number(value, "+.3f") for value in values)]


def variants(results: Results) -> Iterator[Row]:
    yield ["Case", "Program", "In all", "Optimisation"]
    for case in CASES.values():
        default = results.stats(case, SPECTRAL)
        for program in OURS:
            if default and program is not SPECTRAL and (stats := results.stats(case, program)):
                yield [case.name, program.name, ratio(stats, default, "total"), ratio(stats, default, "optimization")]


def scaling(results: Results) -> Iterator[Row]:
    yield ["Program", "Time, ratio", "Memory, ratio", "Peak MB", "Whole, small", "Whole, large"]
    for program in PROGRAMS.values():
        if (small := results.stats(MIXTURE_SMALL, program)) and (large := results.stats(MIXTURE_LARGE, program)):
            growth = [ratio(large, small, name) for name in ("total", "peak_mb")]
            whole = [cell(stats, "whole", ".3f") for stats in (small, large)]
            yield [program.name, *growth, cell(large, "peak_mb", ".0f"), *whole]


def markdown(results: Results) -> str:
    sections = {
        f"Every run (threads: {results.threads})": runs,
        "Our seconds by phase": phases,
        "A peer's time over ours": speedups,
        "Our scores less openTSNE's": quality_gaps,
        "A variant's time over the default's": variants,
        f"From {MIXTURE_SMALL.name} to {MIXTURE_LARGE.name}": scaling,
    }
    return "".join(table(title, rows(results)) for title, rows in sections.items())
