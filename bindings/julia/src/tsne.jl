# The interface of TSne.jl, on top of the problem object.

# Exaggerating the attraction by a factor is dividing lambda by it.
function exaggeration_options(factor::Real, iterations::Integer, max_iter::Integer)
    factor > 0 || throw(ArgumentError("`cheat_scale` must be positive, not $factor"))
    (iterations == 0 || factor == 1) && return (; warmup_iterations=0)
    iterations >= max_iter && return (; lambda=1 / factor, warmup_iterations=0)
    # TSne.jl's defaults suit its own optimiser; the library's shorter warm-up does the same job.
    iterations == 250 && factor == 12 && return (;)
    factor > 1 || throw(ArgumentError("a `cheat_scale` below 1 must last the whole run: raise `stop_cheat_iter`"))
    return (; warmup_lambda=1 / factor, warmup_iterations=iterations)
end

# One triangle, which the library mirrors.
function pairwise_distances(distance, X)
    items = collect(X isa AbstractMatrix ? eachrow(X) : X)
    return Float64[i > j ? distance(a, b) : 0 for (i, a) in enumerate(items), (j, b) in enumerate(items)]
end

"""
    tsne(X, ndims=2, reduce_dims=0, max_iter=1000, perplexity=30; keywords...) -> Matrix

t-SNE with the arguments of TSne.jl: the points are the rows of `X`, and of the N × `ndims` result.

- `reduce_dims`: the number of principal components to keep first, or 0 for no PCA.
- `max_iter` is a limit: the run ends sooner if it converges.
- `distance`: `true` if `X` holds distances, or a function of two rows (two elements, if `X` is a vector), such as a
  metric of Distances.jl. `reduce_dims` does not apply to either.
- `pca_init`: start from the principal components (from an eigenmap, for distances) instead of at random.
- `cheat_scale`, `stop_cheat_iter`: the early exaggeration. Their defaults select the library's own, shorter warm-up. If
  `stop_cheat_iter ≥ max_iter`, the exaggeration lasts the whole run.
- `extended_output`: return `(Y, beta, kl)`, with each point's Gaussian precision, in the units of `X`, and the final KL
  divergence.
- `verbose` logs the outcome, and `progress` draws a bar.
- `eta`, `min_gain`, `initial_momentum`, `final_momentum` and `momentum_switch_iter` are accepted and have no effect.

Other keywords are options of the library, as for [`embed`](@ref). Each point is attracted to its `3 * perplexity`
nearest neighbours; `neighbors=size(X, 1)` gives TSne.jl's dense affinities.
"""
function tsne(
    X::AbstractVecOrMat,
    ndims::Integer=2,
    reduce_dims::Integer=0,
    max_iter::Integer=1000,
    perplexity::Union{Real,Nothing}=nothing;
    distance=false,
    pca_init::Bool=false,
    cheat_scale::Real=12.0,
    stop_cheat_iter::Integer=250,
    extended_output::Bool=false,
    verbose::Bool=false,
    progress::Union{Bool,IO}=isinteractive(),
    eta=nothing,
    min_gain=nothing,
    initial_momentum=nothing,
    final_momentum=nothing,
    momentum_switch_iter=nothing,
    options...,
)
    data = distance isa Bool ? X : pairwise_distances(distance, X)
    data isa AbstractMatrix || throw(ArgumentError("a vector of items needs a function as `distance`"))
    if distance === false
        source = (; input=:points, pca=reduce_dims > 0 ? max(reduce_dims, ndims) : 0, init=pca_init ? :pca : :random)
    else
        distance === true || reduce_dims <= 0 || @warn "`reduce_dims` is ignored when `distance` is a function"
        source = (; input=:distances, init=pca_init ? :spectral : :random)
    end
    exaggeration = exaggeration_options(cheat_scale, stop_cheat_iter, max_iter)
    settings = (; dims=ndims, max_iterations=max_iter, perplexity, source..., exaggeration..., options...)
    return finalizing(Problem(data; points=:rows, progress, settings...)) do problem
        solve!(problem; progress)
        verbose && @info "t-SNE has ended" problem.stop problem.iterations problem.kl
        extended_output ? (problem.embedding, problem.point_precision, problem.kl) : problem.embedding
    end
end
