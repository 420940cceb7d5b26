"""Markdown tables, and the marks of targets. NaN stands for a figure that was not measured."""

from collections.abc import Iterator, Sequence
from math import inf, isnan

Row = Sequence[str]


def number(value: float, style: str) -> str:
    return "–" if isnan(value) else format(value, style)


def judged(value: float, style: str, *, least: float = -inf, most: float = inf) -> str:
    """The value, and whether it lies within the bounds before it is rounded."""
    if isnan(value):
        return "not measured"
    return f"{value:{style}} {'met' if least <= value <= most else '**missed**'}"


def table(title: str, rows: Iterator[Row]) -> str:
    heading, *body = rows
    if not body:
        return ""
    lines = (f"| {' | '.join(row)} |\n" for row in (heading, ["---"] * len(heading), *body))
    return f"### {title}\n\n{''.join(lines)}\n"
