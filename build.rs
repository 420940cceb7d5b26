//! Linker settings for the shared library.

use std::env;

/// The same as `SPECTRAL_ABI_VERSION`; a test compares them.
const ABI_VERSION: u32 = 1;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // The tests ask the `cc` crate for this target's compiler.
    println!("cargo::rustc-env=SPECTRAL_TARGET={}", env::var("TARGET").unwrap());

    // Cargo would pass `rustc-cdylib-link-arg` on to the libraries of crates that use this one, and rename them too.
    // macOS needs neither: CMakeLists.txt sets the install name, and a library with thread-locals is never unloaded.
    if matches!(env::var("CARGO_CFG_TARGET_OS").unwrap().as_str(), "linux" | "freebsd") {
        let name = format!("libspectral.so.{ABI_VERSION}");
        println!("cargo::rustc-link-arg=-Wl,-soname,{name}");
        // Idle pool threads outlive every call, so `dlclose` must leave their code mapped.
        println!("cargo::rustc-link-arg=-Wl,-z,nodelete");
        #[cfg(unix)]
        link_beside_library(&name);
    }
}

/// A program linked straight from `target/release` looks there for the SONAME, and Cargo makes no such file.
/// An installed copy does not depend on this link, so a failure is ignored.
#[cfg(unix)]
fn link_beside_library(name: &str) {
    let out = std::path::PathBuf::from(env::var_os("OUT_DIR").unwrap());
    if let Some(build) = out.ancestors().find(|folder| folder.ends_with("build")) {
        std::os::unix::fs::symlink("libspectral.so", build.with_file_name(name)).ok();
    }
}
