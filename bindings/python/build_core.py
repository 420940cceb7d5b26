"""The build hook: it puts the core's source into an sdist, and the compiled core into a wheel.

The core is compiled by cargo, unless SPECTRAL_LIB_DIR names a folder that has the shared library.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = {"win32": "spectral.dll", "darwin": "libspectral.dylib"}.get(sys.platform, "libspectral.so")

# What cargo needs to compile the core.
CORE_FILES = ("Cargo.toml", "Cargo.lock", "build.rs", "LICENSE", "src")


def find_core(package: Path) -> Path:
    """An sdist carries the core. In a checkout it is two folders up."""
    for folder in (package / "core", package.parent.parent):
        if (folder / "Cargo.toml").is_file():
            return folder
    raise RuntimeError("the core's source is missing: install from a whole checkout, an sdist or a wheel")


def compile_core(core: Path) -> Path:
    # A program that is started from a desktop often lacks rustup's folder in its PATH.
    rustup = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo")) / "bin"
    cargo = shutil.which("cargo") or shutil.which("cargo", path=rustup)
    if cargo is None:
        raise RuntimeError(f"cargo was not found: install Rust, or set SPECTRAL_LIB_DIR to a folder with {LIBRARY}")
    if core.name == "core":
        # An sdist's files keep their dates, so cargo could take another version's build in a shared folder for theirs.
        (core / "src" / "lib.rs").touch()
    command = [cargo, "build", "--release", "--locked", "--lib", "--message-format=json-render-diagnostics"]
    report = subprocess.run(command, cwd=core, stdout=subprocess.PIPE, check=True).stdout
    built = (Path(name) for line in report.splitlines() for name in json.loads(line).get("filenames", ()))
    # Its folder depends on CARGO_TARGET_DIR, CARGO_BUILD_TARGET and cargo's configuration.
    for path in built:
        if path.name == LIBRARY:
            return path
    raise RuntimeError(f"cargo built no {LIBRARY}: check that its target (CARGO_BUILD_TARGET) is this Python's system")


def find_library(core: Path) -> Path:
    folder = os.environ.get("SPECTRAL_LIB_DIR")
    if not folder:
        return compile_core(core)
    if not (Path(folder).is_absolute() and (Path(folder) / LIBRARY).is_file()):
        raise RuntimeError(f"SPECTRAL_LIB_DIR must be the full path of a folder with {LIBRARY}, not {folder}")
    return Path(folder) / LIBRARY


class CoreHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        package = Path(self.root).resolve()
        core, included = find_core(package), build_data["force_include"]
        if self.target_name == "sdist":
            included.update({str(core / name): f"core/{name}" for name in CORE_FILES})
        elif version == "editable":
            shutil.copy(find_library(core), package / "src" / "spectralembed")
        else:
            included[str(find_library(core))] = f"spectralembed/{LIBRARY}"
            build_data["extra_metadata"][str(core / "LICENSE")] = "LICENSE"
            # The core does not use Python's own interface, so one wheel serves every version.
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data.update(pure_python=False, tag=f"py3-none-{platform}")
