# The shared library, and ownership of its objects.

const ABI_VERSION = 1

library_path() = joinpath(dirname(@__DIR__), "deps", "lib", (Sys.iswindows() ? "spectral." : "libspectral.") * dlext)

libspectral::String = ""

function __init__()
    global libspectral = library_path()
    isfile(libspectral) || error("libspectral has not been built. Run: using Pkg; Pkg.build(\"SpectralEmbed\")")
    found = ccall(dlsym(dlopen(libspectral), :spectral_abi_version), UInt32, ())
    found == ABI_VERSION || error("$libspectral has interface version $found, and this package needs $ABI_VERSION")
    return nothing
end

# Calls a function of the library that returns a status. Where Julia allows it, other threads may collect garbage
# meanwhile.
macro status(call)
    target = Expr(:call, Expr(:., :libspectral, QuoteNode(call.args[1])), call.args[2:end]...)
    return esc(VERSION >= v"1.12" ? :(@ccall gc_safe = true $target::Int32) : :(@ccall $target::Int32))
end

# The C types of a handle, and of the place where a call stores a new one.
const Object = Ptr{Cvoid}
const Out = Ref{Object}

# The library writes the object's address straight into `slot`, so it is never without an owner.
mutable struct Handle
    const slot::Base.RefValue{Object}
    const kind::Symbol
    Handle(kind) = finalizer(free!, new(Ref(C_NULL), kind))
end

function free!(handle::Handle)
    address, handle.slot[] = handle.slot[], C_NULL
    handle.kind === :options && @ccall libspectral.spectral_options_free(address::Object)::Cvoid
    handle.kind === :problem && @ccall libspectral.spectral_problem_free(address::Object)::Cvoid
    handle.kind === :model && @ccall libspectral.spectral_model_free(address::Object)::Cvoid
    handle.kind === :search && @ccall libspectral.spectral_search_free(address::Object)::Cvoid
    handle.kind === :graph && @ccall libspectral.spectral_graph_free(address::Object)::Cvoid
    return nothing
end

function Base.unsafe_convert(::Type{Object}, handle::Handle)
    handle.slot[] == C_NULL && throw(ArgumentError("the $(handle.kind) has been finalized"))
    return handle.slot[]
end

# The collector does not know how large the library's objects are, so those that serve one call are freed at its end.
function with_handle(work, kind::Symbol)
    handle = Handle(kind)
    try
        return work(handle)
    finally
        finalize(handle)
    end
end

# A handle that outlives `fill`, unless that fails.
function filled_handle(fill, kind::Symbol)
    handle = Handle(kind)
    try
        fill(handle)
    catch
        finalize(handle)
        rethrow()
    end
    return handle
end
