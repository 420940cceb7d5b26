# What scripts/test-targets and benches/instructions share: the tools for other targets. Source it.

source "$(dirname "${BASH_SOURCE[0]}")/../bindings/common.sh"

arm=aarch64-unknown-linux-gnu
windows=x86_64-pc-windows-msvc
macos=aarch64-apple-darwin
oldest_rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$root/Cargo.toml")

# One folder for all targets, so that they share the build scripts and the procedural macros.
mkdir -p "${CARGO_TARGET_DIR:=$root/target}/targets"
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR/targets" && pwd)
package=$CARGO_TARGET_DIR/package
export CARGO_TARGET_DIR CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu

# Sets $toolchain to the programs of this version of Rust, with the standard libraries of these targets.
need_rust() {
    local version=$1 prefix=${XDG_CACHE_HOME:-$HOME/.cache}/libspectral/rust-$1 conda target packages=("rust=$1")
    shift
    toolchain=$prefix/bin
    for target in "$(uname -m)-unknown-linux-gnu" "$@"; do
        packages+=("rust-std-$target=$version")
    done
    mkdir -p "$(dirname "$prefix")"
    (
        flock 9
        [[ $(cat "$prefix/installed" 2>/dev/null) != "${packages[*]}" ]] || exit 0
        conda=$(type -P micromamba mamba conda | head -n 1) || true
        [[ $conda ]] || fail "install micromamba, so that this script can install Rust $version"
        rm -rf "$prefix"
        # Its dependencies are a C toolchain, and the system's will do.
        "$conda" create --yes --quiet --no-deps --prefix "$prefix" --override-channels --channel conda-forge \
            "${packages[@]}" >&2 || fail "could not install ${packages[*]} from conda-forge"
        echo "${packages[*]}" >"$prefix/installed"
    ) 9>"$prefix.lock"
}

need_oldest_rust() {
    need_rust "$oldest_rust" "$arm" "$windows"
}

need_emulator() {
    need_debian gcc libc6-dev gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
}

# Copies the crate to $package, less what would only take time to compile: the whole runs, the dependencies that the unit
# tests do not use, optimisation and checks.
copy_package() {
    # The copy is this script's until it ends.
    exec 8>"$package.lock"
    flock 8
    rm -rf "$package"
    mkdir -p "$package/tests/problem"
    cp -a "$root"/{src,build.rs,Cargo.lock} "$package"
    touch -r "$root/build.rs" "$package/tests/problem/main.rs"
    awk '/^\[/ { section = $0 }
        section ~ /^\[(\[bench|profile)/ || (section == "[dev-dependencies]" && !/^(\[|proptest)/) { next }
        { print }' "$root/Cargo.toml" >"$package/Cargo.toml"
    cat >>"$package/Cargo.toml" <<END
[workspace]
[profile.dev]
debug = false
debug-assertions = false
overflow-checks = false
incremental = false
END
}

# Runs the cargo of $toolchain on the copy.
cargo_on_copy() {
    (cd "$package" && PATH=$toolchain:$PATH RUSTC=$toolchain/rustc cargo --quiet "$@")
}
