"""The build hook: it puts the core's source into an sdist, and the compiled core into a wheel.

The core is compiled by cargo, unless SPECTRAL_LIB_DIR names a folder that has the shared library.
"""

import json
import os
import shutil
import struct
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = {"win32": "spectral.dll", "darwin": "libspectral.dylib"}.get(sys.platform, "libspectral.so")

# What cargo needs to compile the core.
CORE_FILES = ("Cargo.toml", "Cargo.lock", "build.rs", "LICENSE", "src")

# Mach-O's numbers for the processors, with the first macOS that Rust's code for each runs on.
MAC_PROCESSORS = {0x0100_0007: ("x86_64", (10, 12)), 0x0100_000C: ("arm64", (11, 0))}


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


def mac_processors(library: Path) -> set[int]:
    """A universal file starts with a table of its parts, in big-endian order. Any other names its one processor."""
    contents = library.read_bytes()
    if contents[:4] != bytes.fromhex("cafebabe"):
        return set(struct.unpack_from("<I", contents, 4))
    (count,) = struct.unpack_from(">I", contents, 4)
    return {processor for (processor,) in struct.iter_unpack(">I16x", contents[8 : 8 + 20 * count])}


def platform_tag(platform: str, library: Path) -> str:
    """`platform` is Python's own. On macOS it may be universal while the library is for one processor."""
    if not platform.startswith("macosx-"):
        return platform.replace("-", "_").replace(".", "_")
    processors = mac_processors(library)
    if not processors <= MAC_PROCESSORS.keys():
        raise RuntimeError(f"{library} is not a library for macOS on x86_64 or arm64")
    names, firsts = zip(*(MAC_PROCESSORS[processor] for processor in processors), strict=True)
    major, minor, *_ = (int(part) for part in f"{platform.split('-')[1]}.0".split("."))
    major, minor = max((major, minor), min(firsts))
    # From macOS 11, installers know only the major versions.
    return f"macosx_{major}_{minor if major == 10 else 0}_{names[0] if len(names) == 1 else 'universal2'}"


class CoreHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        package = Path(self.root).resolve()
        core, included = find_core(package), build_data["force_include"]
        if self.target_name == "sdist":
            included.update({str(core / name): f"core/{name}" for name in CORE_FILES})
        elif version == "editable":
            shutil.copy(find_library(core), package / "src" / "spectralembed")
        else:
            library = find_library(core)
            included[str(library)] = f"spectralembed/{LIBRARY}"
            build_data["extra_metadata"][str(core / "LICENSE")] = "LICENSE"
            # The core does not use Python's own interface, so one wheel serves every version.
            platform = platform_tag(sysconfig.get_platform(), library)
            build_data.update(pure_python=False, tag=f"py3-none-{platform}")
