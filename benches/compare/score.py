"""Scores embeddings of a case that benches/run has prepared, one line of JSON for each."""

import argparse
import json
from pathlib import Path

from compare import quality
from compare.cases import CASES


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="benches/score", description=quality.__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("case", choices=CASES, metavar="CASE", help="one of %(choices)s")
    parser.add_argument("embeddings", nargs="+", type=Path, metavar="EMBEDDING.npy")
    parser.add_argument("--picture", action="store_true", help="also draw each embedding, as EMBEDDING.png")
    arguments = parser.parse_args()
    case = CASES[arguments.case]
    if not case.labels.exists():
        parser.error(f"first prepare the case: benches/run DATA_DIR --cases {case.name} --programs none")

    for path in arguments.embeddings:
        scores = quality.score(case, quality.load_embedding(case, path))
        print(json.dumps({name: round(value, 4) for name, value in scores.items()}), flush=True)
        if arguments.picture:
            # Imported here because it takes longer than scoring a small case.
            from compare import plots

            plots.scatter(case, path, path.with_suffix(".png"))


if __name__ == "__main__":
    main()
