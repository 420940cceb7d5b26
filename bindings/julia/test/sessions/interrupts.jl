# Takes interrupts as an interactive session does, and reports what became of each.

using SpectralEmbed

Base.exit_on_sigint(false)

function interrupted(work)
    try
        work()
        return false
    catch exception
        exception isa InterruptException || rethrow()
        return true
    end
end

# Stands for a user who presses Ctrl-C on seeing a phase in the progress bar, or any if `awaited` is empty.
mutable struct Viewer <: IO
    const awaited::String
    latest::String
end

function Base.unsafe_write(viewer::Viewer, text::Ptr{UInt8}, count::UInt)
    shown = match(r"[a-z]+", unsafe_string(text, count))
    shown === nothing && return count
    viewer.latest = shown.match
    if viewer.awaited in (shown.match, "")
        @ccall kill(getpid()::Cint, Base.SIGINT::Cint)::Cint
        # Julia takes signals on a thread of its own, which needs a moment.
        Libc.systemsleep(0.2)
    end
    return count
end

X = [sin(i * j) for i in 1:20, j in 1:2000]

for phase in ("pca", "neighbors", "affinities", "init", "factor", "optimization", "placement")
    progress = Viewer(phase, "")
    stopped = interrupted(() -> predict(embed(X[:, 1:200]; pca=5, progress), X; progress))
    println(stopped ? "interrupted in " : "finished in ", progress.latest)
end

# With exact repulsion a model needs a sum over all pairs, which takes seconds.
large = Problem(sin.(1:100_000)'; dims=4, perplexity=2, init=:random, repulsion=:exact)
println(interrupted(() -> Model(large; progress=Viewer("", ""))) ? "interrupted" : "finished", " in a model")

# With neither bar nor callback, and a signal from outside. The first, short path compiles the calls.
problem = Problem(X; method=:ee, optimizer=:gd, tolerance=0, max_seconds=60)
run_path(path, callback) = interrupted(() -> solve!(problem; path, callback))
run_path([1], _ -> true)
println("running")
flush(stdout)
stopped = run_path(repeat([1, 100], 1000), nothing)
stop, before = problem.stop, problem.iterations
println(stopped ? "interrupted" : "finished", ", $stop, and ", step!(problem).iterations > before ? "went on" : "stuck")
