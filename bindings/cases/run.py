"""Runs the shared cases through the Python package: python run.py cases.txt"""

import re
import sys
import warnings
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

import spectralembed as se

Case: TypeAlias = dict[str, str]


def read_cases(path: str) -> list[Case]:
    text = re.sub(r"#(\d)", r"\1", re.sub(r"(?m)^;.*\n", "", Path(path).read_text(encoding="utf-8")))
    return [dict(line.split(": ", 1) for line in case.splitlines()) for case in re.split(r"\n\n+", text.strip())]


def values(text: str) -> list[Any]:
    return [None if word == "_" else word[1:-1] if word[0] == "'" else float(word) for word in text.split()]


def shown(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def points(text: str) -> Any:
    return np.array(values(text))[:, None]


def graph(case: Case) -> str:
    columns = {name.removeprefix("column "): values(text) for name, text in case.items() if name.startswith("column ")}
    labels = values(case["labels"]) if "labels" in case else None
    problem = se.Problem(pd.DataFrame(columns), input="edges", method="ee", labels=labels, seed=1)
    weights, index = problem.affinities.toarray(), problem.result(model=False).index
    names = range(problem.points) if index is None else index
    return " ".join(f"{names[a]}-{names[b]}:{shown(float(weights[a, b]))}" for a, b in np.argwhere(np.triu(weights)))


def vote(case: Case) -> str:
    model = se.Model(points(case["points"]), points(case["points"]), seed=1)
    labels, shares = model.transfer_labels(points(case["new"]), values(case["labels"]), int(case["k"]))
    votes = zip(labels, shares, strict=True)
    return " ".join(f"{shown(label) if share else '_'}:{shown(share)}" for label, share in votes)


def nca(case: Case) -> str:
    se.fit_nca(points(case["points"]), values(case["labels"]), dims=1, seed=1)
    return "fitted"


def run(case: Case) -> str:
    options: dict[str, Any] = dict(option.split("=") for option in case["options"].split())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = se.Problem(points(case["points"]), seed=1, **options).run()
    return " | ".join([problem.stop, shown(problem.lambda_), *(str(warning.message) for warning in caught)])


def outcome(case: Case) -> str:
    try:
        return {"graph": graph, "vote": vote, "nca": nca, "run": run}[case["call"]](case)
    except ValueError as error:
        return f"error: {error}"


warnings.simplefilter("ignore", se.SpectralWarning)
cases = read_cases(sys.argv[1])
failures = [
    f"{case['case']}\n  expected {case['expect']}\n  found    {found}"
    for case in cases
    if (found := outcome(case)) != case["expect"]
]
if failures:
    sys.exit("\n".join(failures))
print(len(cases))
