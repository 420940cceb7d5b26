import runpy
import struct
import subprocess
from pathlib import Path

import pytest

HOOK = runpy.run_path(str(Path(__file__).parents[1] / "build_core.py"))

MANIFEST = """
[package]
name = "libspectral"
version = "0.1.0"
edition = "2021"

[lib]
name = "spectral"
crate-type = ["cdylib"]
"""


def test_the_hook_finds_the_library_wherever_cargo_puts_it(tmp_path, monkeypatch):
    # Where cargo writes does not depend on what it compiles, so an empty crate serves.
    (tmp_path / "src").mkdir()
    (tmp_path / "src" / "lib.rs").touch()
    (tmp_path / "Cargo.toml").write_text(MANIFEST)
    (tmp_path / "Cargo.lock").write_text('version = 3\n\n[[package]]\nname = "libspectral"\nversion = "0.1.0"\n')
    host = subprocess.check_output(["rustc", "--print", "host-tuple"], text=True).strip()
    monkeypatch.setenv("CARGO_BUILD_TARGET", host)
    monkeypatch.setenv("CARGO_TARGET_DIR", str(tmp_path / "elsewhere"))
    monkeypatch.delenv("SPECTRAL_LIB_DIR", raising=False)
    library = HOOK["find_library"](HOOK["find_core"](tmp_path / "bindings" / "python"))
    assert library == tmp_path / "elsewhere" / host / "release" / HOOK["LIBRARY"] and library.is_file()


# Mach-O's numbers for the processors.
INTEL, ARM = 0x0100_0007, 0x0100_000C


def thin(processor):
    return struct.pack("<II24x", 0xFEED_FACF, processor)


def universal(*processors):
    return struct.pack(">II", 0xCAFE_BABE, len(processors)) + b"".join(struct.pack(">I16x", one) for one in processors)


@pytest.mark.parametrize(
    ("platform", "header", "tag"),
    [
        ("macosx-10.9-universal2", thin(ARM), "macosx_11_0_arm64"),
        ("macosx-10.9-universal2", thin(INTEL), "macosx_10_12_x86_64"),
        ("macosx-10.13-universal2", universal(ARM), "macosx_11_0_arm64"),
        ("macosx-10.13-universal2", universal(INTEL, ARM), "macosx_10_13_universal2"),
        ("macosx-14.2-arm64", thin(ARM), "macosx_14_0_arm64"),
        ("linux-x86_64", b"\x7fELF", "linux_x86_64"),
    ],
)
def test_a_wheel_is_tagged_for_the_processors_that_its_library_has(tmp_path, platform, header, tag):
    (tmp_path / "library").write_bytes(header)
    assert HOOK["platform_tag"](platform, tmp_path / "library") == tag
