"""Where the benchmark finds its sources and keeps what it makes."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
BENCHES = PACKAGE.parent
ROOT = BENCHES.parent
WORK = ROOT / "target" / "bench"


def work_file(*parts: str) -> Path:
    """A path under target/bench, in a folder that exists."""
    path = WORK.joinpath(*parts)
    path.parent.mkdir(parents=True, exist_ok=True)
    return path
