# Finds or compiles libspectral, and puts a copy in deps/lib. The built package then needs nothing outside its folder.

using Base.Filesystem: samefile
using Libdl: dlext
using TOML

const LIBRARY = (Sys.iswindows() ? "spectral." : "libspectral.") * dlext

function is_checkout(root)
    manifest = joinpath(root, "Cargo.toml")
    return isfile(manifest) && get(get(TOML.parsefile(manifest), "package", Dict()), "name", "") == "libspectral"
end

function program(name, folders...)
    for candidate in (name, joinpath.(folders, name)...)
        path = Sys.which(candidate)
        path === nothing || return path
    end
    error("$name was not found. Install it, or set SPECTRAL_LIB_DIR to a folder with $LIBRARY.")
end

# The files that cargo's messages name. A JSON list of strings is also one in TOML, which Julia can read.
function built_files(messages::AbstractString)::Vector{String}
    lists = eachmatch(r"\"filenames\":(\[(?:\"(?:[^\"\\]|\\.)*\",?)*\])", messages)
    return String[file for list in lists for file in TOML.parse("files = " * list[1])["files"]]
end

# Where the library goes depends on cargo's variables and configuration, such as CARGO_BUILD_TARGET, so cargo is asked.
function compile(root)
    cargo = program("cargo", joinpath(get(ENV, "CARGO_HOME", joinpath(homedir(), ".cargo")), "bin"))
    build = `$cargo build --release --locked --lib --manifest-path $(joinpath(root, "Cargo.toml"))`
    files = built_files(read(`$build --message-format json-render-diagnostics`, String))
    found = findlast(file -> basename(file) == LIBRARY, files)
    found === nothing && error("cargo made no $LIBRARY. If CARGO_BUILD_TARGET is set, it must be this machine's.")
    return files[found]
end

# Pkg builds in an environment of its own, whose manifest says where the package came from.
function git_origin()
    manifest = joinpath(dirname(Base.active_project()), "Manifest.toml")
    entries = isfile(manifest) ? get(TOML.parsefile(manifest)["deps"], "SpectralEmbed", []) : []
    return length(entries) == 1 && haskey(entries[1], "repo-url") ? entries[1] : nothing
end

# Git's id for each of the core's sources, by its path.
const Pin = Dict{String,String}

function read_pin(package::AbstractString)::Pin
    return Pin(path => id for (id, path) in split.(readlines(joinpath(package, "deps", "core.pin"))))
end

# Pkg keeps only the package's subtree, and records its hash but not its commit. Commits with the same subtree may
# differ in their core, so this takes one that has the core that the subtree pins.
function installed_commit(git::Cmd, origin::AbstractDict, pin::Pin)
    url, revision, subtree = origin["repo-url"], origin["repo-rev"], origin["git-tree-sha1"]
    has(commit, path, id) = readchomp(ignorestatus(`$git rev-parse --quiet --verify $commit:$path`)) == id
    has_package = false
    for commit in readlines(`$git rev-list $revision --`)
        has(commit, "bindings/julia", subtree) || continue
        all(has(commit, path, id) for (path, id) in pin) && return commit
        has_package = true
    end
    has_package || error("no commit of $revision at $url has the installed version of SpectralEmbed. Run Pkg.update().")
    error(
        "no commit of $revision at $url has this version of SpectralEmbed with the core that it pins. ",
        "Add another revision, or run bindings/julia/pin-core in that repository and commit the result.",
    )
end

# A bare clone has every branch under its own name. It is kept out of `root`, since cargo refuses a package whose
# `.git` is bare.
function check_out(origin::AbstractDict, root::AbstractString, pin::Pin=Pin())
    mktempdir() do repository
        run(`$(program("git")) clone --quiet --bare -- $(origin["repo-url"]) $repository`)
        git = `$(program("git")) --git-dir $repository`
        run(`$git --work-tree $root checkout --quiet --force $(installed_commit(git, origin, pin))`)
    end
    return nothing
end

# A running session may have the old file mapped, so it is replaced and never written to.
function copy_library(source, destination)
    isfile(source) || error("$source does not exist")
    mkpath(dirname(destination))
    mv(cp(source, tempname(dirname(destination)); follow_symlinks=true), destination; force=true)
end

function install_library(package)
    destination = joinpath(package, "deps", "lib", LIBRARY)
    prebuilt = get(ENV, "SPECTRAL_LIB_DIR", "")
    isempty(prebuilt) || return copy_library(joinpath(prebuilt, LIBRARY), destination)
    enclosing = dirname(dirname(package))
    # A checkout builds what it has, whatever the pin says. A built package may merely have been unpacked in one.
    in_checkout = is_checkout(enclosing) && samefile(package, joinpath(enclosing, "bindings", "julia"))
    in_checkout && return copy_library(compile(enclosing), destination)
    origin = git_origin()
    if origin !== nothing
        return mktempdir() do root
            check_out(origin, root, read_pin(package))
            copy_library(compile(root), destination)
        end
    end
    isfile(destination) && return destination
    error("libspectral's source was not found. Add the package by its git URL, or set SPECTRAL_LIB_DIR.")
end
