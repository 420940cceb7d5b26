"""Gives the share of a run in which only one of the library's threads works, from samples that Linux's `perf` takes.

    benches/python benches/serial.py LIBRARY.so POINTS.npy [name=value ...]

It bounds the serial share from above, as it counts the ends of parallel loops and any time that the host takes.
"""

import os
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from compare.tables import judged, table

SAMPLE = re.compile(r"\s*(spectral-\d+)\s+([\d.]+):\s+\S+\s+(.*)")
IDLE = re.compile("rayon|crossbeam|sched|futex|yield|_raw_spin|syscall", re.IGNORECASE)
# The target for a run of a million points.
MOST_SHARE = 0.03


def main() -> None:
    library, points, *options = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        samples = f"{folder}/samples"
        run = [sys.executable, "-m", "compare.scale.child", points, f"{folder}/out.npy", "threads=2", *options]
        environment = dict(os.environ) | {"SPECTRAL_LIBRARY": library, "OPENBLAS_NUM_THREADS": "1"}
        subprocess.run(["perf", "record", "-q", "-F", "2000", "-o", samples, *run], env=environment, check=True)
        listing = subprocess.check_output(["perf", "script", "-i", samples, "-F", "comm,time,ip,sym"], text=True)
    working: defaultdict[int, set[str]] = defaultdict(set)
    for line in listing.splitlines():
        if (sample := SAMPLE.match(line)) and not IDLE.search(sample[3]):
            working[int(1000 * float(sample[2]))].add(sample[1])
    alone = sum(len(threads) == 1 for threads in working.values())
    heading = ["Set", "Options", "Milliseconds", f"Share, ≤ {MOST_SHARE:.0%}"]
    row = [
        Path(points).stem,
        " ".join(options),
        str(len(working)),
        judged(alone / len(working), ".1%", most=MOST_SHARE),
    ]
    print(table("The time in which one thread works alone", iter([heading, row])), end="")


if __name__ == "__main__":
    main()
