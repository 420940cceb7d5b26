import runpy
import subprocess
from pathlib import Path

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
