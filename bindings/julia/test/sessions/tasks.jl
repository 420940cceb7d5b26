# Many tasks on several threads, whose callbacks yield. Prints how many got their own result and their own error.

using SpectralEmbed

X = [sin(i * j) for i in 1:5, j in 1:100]
result = embed(X; seed=1)
placed = predict(result, X)

function own_results(column)
    message = try
        embed(setindex!(copy(X), NaN, 2, column); progress=devnull)
    catch exception
        exception.msg
    end
    mine = embed(X; seed=1, threads=2, callback=state -> state.iterations % 20 == 0 ? GC.gc(false) : yield())
    return occursin("column $column:", message) && mine.embedding == result.embedding && predict(result, X) == placed
end

println(count(fetch, [Threads.@spawn own_results(column) for column in 1:16]))
