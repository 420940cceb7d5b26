#!/bin/sh
# Compiles the core to libspectral.a in the current folder, src: build-core.sh CARGO CORE [arguments for cargo]
set -eu
cargo=$1 core=$2
shift 2
PATH=$PATH:$(dirname "$cargo")

# Nothing of the build stays: R CMD build would copy it all, and stop at its link to the shared library, never made.
scratch=$(pwd)/target
trap 'rm -rf "$scratch"' EXIT
trap 'exit 1' HUP INT TERM
mkdir -p "$scratch"

# A package from build-source carries its crates, and keeps to CRAN's rules: no network, two jobs, nothing in $HOME.
if [ -f "$core/vendor.tar.xz" ]; then
    xz -dc "$core/vendor.tar.xz" | (cd "$scratch" && tar -xf -)
    export CARGO_HOME="$scratch/home"
    set -- --offline --jobs "${CARGO_BUILD_JOBS:-2}" --config 'source.crates-io.replace-with="vendor"' \
        --config 'source.vendor.directory="target/vendor"' "$@"
fi

"$cargo" --version
"${RUSTC:-rustc}" --version
set -- rustc --release --locked --lib --crate-type staticlib --manifest-path "$core/Cargo.toml" \
    --target-dir "${CARGO_TARGET_DIR:-target}" --message-format json-render-diagnostics "$@"
echo "cargo $*"
"$cargo" "$@" >"$scratch/messages"

# The folder depends on cargo's configuration, such as CARGO_BUILD_TARGET. JSON doubles the backslashes of Windows.
archive=$(sed -n 's|\\\\|/|g; s|.*"\([^"]*/libspectral\.a\)".*|\1|p' "$scratch/messages")
if [ ! -f "$archive" ]; then
    echo "spectralembed: cargo made no libspectral.a. Its target must be one that R's C compiler can link." >&2
    exit 1
fi
cp "$archive" libspectral.a
