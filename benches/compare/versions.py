"""What tells one version of a program from another, so that a stored result is reused only for the same."""

import hashlib
import subprocess
from functools import cache
from importlib import metadata

from compare import library


@cache
def spectral() -> str:
    """The start of the library file's SHA-256."""
    return hashlib.sha256(library.path().read_bytes()).hexdigest()[:10]


def python_package(name: str) -> str:
    return metadata.version(name)


@cache
def r_package(name: str) -> str:
    command = ["Rscript", "-e", f'cat(format(packageVersion("{name}")))']
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
