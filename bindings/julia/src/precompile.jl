# A small run while the package is precompiled, so that a session's first call does not wait for the compiler.

function exercise()
    for T in (Float64, Float32), progress in (false, devnull)
        X = T[sin(i * j) for i in 1:4, j in 1:40]
        result = embed(X; method=:tsne, perplexity=5.5, seed=1, progress)
        predict(result, X; progress)
        show(devnull, MIME"text/plain"(), result)
    end
end

if ccall(:jl_generating_output, Cint, ()) == 1 && isfile(library_path())
    __init__()
    Base.CoreLogging.with_logger(exercise, Base.CoreLogging.NullLogger())
end
