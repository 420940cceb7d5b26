# Finds or compiles libspectral, and puts a copy in deps/lib. The built package then needs nothing outside its folder.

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

function compile(root)
    cargo = program("cargo", joinpath(get(ENV, "CARGO_HOME", joinpath(homedir(), ".cargo")), "bin"))
    target = abspath(get(ENV, "CARGO_TARGET_DIR", joinpath(root, "target")))
    run(`$cargo build --release --locked --lib --manifest-path $(joinpath(root, "Cargo.toml")) --target-dir $target`)
    return joinpath(target, "release", LIBRARY)
end

# Pkg builds in an environment of its own, whose manifest says where the package came from.
function git_origin()
    manifest = joinpath(dirname(Base.active_project()), "Manifest.toml")
    entries = isfile(manifest) ? get(TOML.parsefile(manifest)["deps"], "SpectralEmbed", []) : []
    return length(entries) == 1 && haskey(entries[1], "repo-url") ? entries[1] : nothing
end

# Pkg keeps only the package's subtree, and records its hash but not its commit. A branch may have moved on since, so
# this takes the newest commit of the revision that still has that subtree.
function installed_commit(git::Cmd, origin::AbstractDict)
    url, revision, subtree = origin["repo-url"], origin["repo-rev"], origin["git-tree-sha1"]
    for commit in readlines(`$git rev-list $revision --`)
        readchomp(ignorestatus(`$git rev-parse --quiet --verify $commit:bindings/julia`)) == subtree && return commit
    end
    error("no commit of $revision at $url has the installed version of SpectralEmbed. Run Pkg.update().")
end

# A bare clone has every branch under its own name. It is kept out of `root`, since cargo refuses a package whose
# `.git` is bare.
function check_out(origin::AbstractDict, root::AbstractString)
    mktempdir() do repository
        run(`$(program("git")) clone --quiet --bare -- $(origin["repo-url"]) $repository`)
        git = `$(program("git")) --git-dir $repository`
        run(`$git --work-tree $root checkout --quiet --force $(installed_commit(git, origin))`)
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
    is_checkout(enclosing) && return copy_library(compile(enclosing), destination)
    origin = git_origin()
    if origin !== nothing
        return mktempdir() do root
            check_out(origin, root)
            copy_library(compile(root), destination)
        end
    end
    isfile(destination) && return destination
    error("libspectral's source was not found. Add the package by its git URL, or set SPECTRAL_LIB_DIR.")
end
