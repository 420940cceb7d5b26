//! Compiling and running other programs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The folder where Cargo put the libraries that it built for these tests.
pub fn libraries() -> PathBuf {
    std::env::current_exe().unwrap().parent().unwrap().to_owned()
}

/// An empty folder.
pub fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("c_api").join(name);
    fs::remove_dir_all(&folder).ok();
    fs::create_dir_all(&folder).unwrap();
    folder
}

/// A command that is ended if it hangs, and that finds the library only as a user's would.
pub fn command(program: impl AsRef<Path>) -> Command {
    let mut command = Command::new("timeout");
    command.arg("1800").arg(program.as_ref()).env_remove("LD_LIBRARY_PATH");
    command
}

/// Runs a command that must succeed, and returns what it printed to its output and to its error stream.
pub fn run(command: &mut Command) -> (String, String) {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}: {}\n{out}{err}", output.status);
    (out, err)
}

/// The compiler, in the oldest standard that the headers support, with `source` as its input.
pub fn compiler(source: &Path) -> Command {
    let (target, cpp) = (env!("SPECTRAL_TARGET"), source.extension().unwrap() == "cpp");
    let mut build = cc::Build::new();
    build.target(target).host(target).opt_level(1).debug(true).cargo_metadata(false).cpp(cpp);
    let mut command = build.get_compiler().to_command();
    command.arg(if cpp { "-std=c++11" } else { "-std=c99" }).args(["-pedantic", "-Wall", "-Wextra", "-Werror"]);
    command.arg(source);
    command
}

/// Makes a program in `folder`, linked to the shared library.
#[cfg(unix)]
pub fn compile(source: &Path, folder: &Path) -> PathBuf {
    let (program, library) = (folder.join(source.file_stem().unwrap()), folder.join("libspectral.so.1"));
    std::os::unix::fs::symlink(libraries().join("libspectral.so"), &library).unwrap();
    let mut compiler = compiler(source);
    compiler.arg("-I").arg(root().join("include")).arg(library).args(["-Wl,-rpath,$ORIGIN", "-pthread", "-lm"]);
    run(compiler.arg("-o").arg(&program));
    program
}
