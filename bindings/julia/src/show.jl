# Results, models and problems in words.

counted(count, noun) = "$count $noun$(count == 1 ? "" : "s")"

size_text(points, dims) = "$(counted(points, "point")) in $(counted(dims, "dimension"))"

state_text(x) = "$(x.stop) after $(counted(x.iterations, "iteration")) ($(counted(x.evaluations, "evaluation")))"

function Base.show(io::IO, result::Embedding)
    dims = result.options[:dims]
    return print(io, "Embedding(", result.method, " of ", size_text(length(result.embedding) ÷ dims, dims), ")")
end

function Base.show(io::IO, ::MIME"text/plain", result::Embedding)
    kl = isnan(result.kl) ? "" : @sprintf(", KL %.5g", result.kl)
    print(io, result, "\n  ", state_text(result), "\n  ", @sprintf("energy %.5g", result.energy), kl)
    if result.scores !== nothing
        (; recall, distance_correlation) = result.scores
        @printf(io, "\n  recall %.3g, distance correlation %.3g", recall, distance_correlation)
    end
    return print(io, "\n  .embedding is a ", summary(result.embedding))
end

function Base.show(io::IO, model::Model)
    source = model.features > 0 ? counted(model.features, "feature") : model.input
    return print(io, "Model(from ", source, " to ", counted(model.dims, "dimension"), ")")
end

# A problem that is finalized, or busy with another call, cannot be read.
function print_problem(text, io::IO, problem::Problem)
    try
        print(io, text(problem))
    catch error
        error isa ArgumentError || rethrow()
        print(io, "Problem(", error.msg, ")")
    end
end

function headline(problem::Problem)
    (; options, points, dims) = problem
    return "Problem($(options[:method]) of $(size_text(points, dims)), by $(options[:optimizer]))"
end

Base.show(io::IO, problem::Problem) = print_problem(headline, io, problem)

function Base.show(io::IO, ::MIME"text/plain", problem::Problem)
    return print_problem(problem -> "$(headline(problem))\n  $(state_text(problem))", io, problem)
end

function Base.show(io::IO, search::Search)
    handle_of(search).slot[] == C_NULL && return print(io, "Search(finalized)")
    sizes = "$(counted(search.neighbors, "neighbour")) for each of $(counted(search.points, "point"))"
    return print(io, "Search(", sizes, @sprintf(", recall %.3g)", search.search_recall))
end
