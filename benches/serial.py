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

SAMPLE = re.compile(r"\s*(spectral-\d+)\s+([\d.]+):\s+\S+\s+(.*)")
IDLE = re.compile("rayon|crossbeam|sched|futex|yield|_raw_spin|syscall", re.IGNORECASE)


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
    print(f"One thread works alone in {alone / len(working):.1%} of {len(working)} milliseconds")


if __name__ == "__main__":
    main()
