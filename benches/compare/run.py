"""Run libspectral and its peers on the same inputs and threads, and print a report in Markdown.

Results accumulate in target/bench/threads-N, beside the embeddings and the plots.
This compares t-SNEs. For UMAP, see `benches/run umap --help`.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from compare import datasets, plots, report
from compare.cases import CASES, IMAGE_CASES, Case
from compare.measure import measure
from compare.programs import FROM_PIXELS, OURS, PEERS, PROGRAMS, Job, Program
from compare.results import Results

GROUPS = {"ours": OURS, "peers": PEERS, "none": ()} | {name: (program,) for name, program in PROGRAMS.items()}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, metavar="DATA_DIR", help="holds mnist.npy, coil20.npy and their *_labels.npy")
    add("--cases", nargs="+", choices=CASES, default=list(CASES), metavar="CASE", help="of %(choices)s")
    add("--programs", nargs="+", choices=GROUPS, default=["ours", "peers"], metavar="NAME", help="of %(choices)s")
    add("--threads", type=int, default=2, help="for every program (default: %(default)s)")
    add("--all-sizes", action="store_true", help="run the chosen programs on every chosen case, however slow")
    add("--no-plots", action="store_true", help="take no snapshots and draw no pictures")
    arguments = parser.parse_args()
    if arguments.threads < 1:
        parser.error("--threads must be at least 1")
    return arguments


def applies(program: Program, case: Case, *, all_sizes: bool) -> bool:
    if program is FROM_PIXELS and case not in IMAGE_CASES:
        return False
    return all_sizes or case in program.default_cases


def run(program: Program, case: Case, results: Results, *, with_plots: bool) -> bool:
    """Whether the program finished. One that fails does not hold up the others."""
    print(f"{case.name}: {program.name}", end=" ", file=sys.stderr, flush=True)
    job = Job(case, results.embedding(case, program), results.threads, snapshots=None)
    try:
        result = measure(program, job, with_curve=with_plots)
    except subprocess.CalledProcessError as error:
        print(f"failed with status {error.returncode}", file=sys.stderr)
        return False
    print(f"{result.stats['total']:.2f} s", file=sys.stderr)
    results.put(case, program, result)
    if with_plots and program in OURS:
        plots.scatter(case, job.output, job.output.with_suffix(".png"))
    return True


def main() -> None:
    arguments = parse_arguments()
    results = Results(arguments.threads)
    programs = dict.fromkeys(program.name for group in arguments.programs for program in GROUPS[group])
    failures = []
    for case in (CASES[name] for name in arguments.cases):
        try:
            datasets.prepare(case, arguments.data)
        except FileNotFoundError as error:
            sys.exit(f"{case.name} needs {error.filename}")
        for program in (PROGRAMS[name] for name in programs):
            wanted = applies(program, case, all_sizes=arguments.all_sizes)
            if wanted and not run(program, case, results, with_plots=not arguments.no_plots):
                failures.append(f"{program.name} on {case.name}")

    if not arguments.no_plots:
        plots.kl_against_time(results, results.file("kl-against-time.png"))
    text = report.markdown(results)
    results.file("report.md").write_text(text)
    print(text, end="")
    if failures:
        sys.exit(f"Failed, so any figures above are from an earlier run: {', '.join(failures)}")


if __name__ == "__main__":
    main()
