# The interface of TSne.jl, on top of the problem object.

# TSne.jl's early exaggeration, for a caller who sets only one of the two.
const CHEAT_SCALE = 12
const STOP_CHEAT_ITER = 250

# The most of a run that the library's own warm-up may take. It is the share that TSne.jl's defaults give theirs.
const WARMUP_SHARE = 1 // 4

# A shorter run has no warm-up, since it would end before the layout had spread again.
const SHORTEST_WARMED_RUN = 20

# Exaggerating the attraction by a factor is dividing lambda by it.
function exaggeration_options(factor::Union{Real,Nothing}, iterations::Union{Integer,Nothing}, max_iter::Integer)
    factor === nothing && iterations === nothing && return (;)
    factor, iterations = something(factor, CHEAT_SCALE), something(iterations, STOP_CHEAT_ITER)
    factor > 0 || throw(ArgumentError("`cheat_scale` must be positive, not $factor"))
    (iterations == 0 || factor == 1) && return (; warmup_iterations=0)
    iterations >= max_iter && return (; lambda=1 / factor, warmup_iterations=0)
    # TSne.jl's defaults suit its own optimiser; the library's shorter warm-up does the same job.
    iterations == STOP_CHEAT_ITER && factor == CHEAT_SCALE && return (;)
    factor > 1 || throw(ArgumentError("a `cheat_scale` below 1 must last the whole run: raise `stop_cheat_iter`"))
    return (; warmup_lambda=1 / factor, warmup_iterations=iterations)
end

# A run that ended during the warm-up would leave each cluster as a dot.
function fit_warmup!(problem::Problem)
    count(name::Symbol) = option_value(read_option(problem, name), :integer)
    limit = Int128(count(:max_iterations))
    longest = limit < SHORTEST_WARMED_RUN ? 0 : floor(Int, WARMUP_SHARE * limit)
    count(:warmup_iterations) > longest && configure!(problem; warmup_iterations=longest)
    return problem
end

# TSne.jl's `method` says how the sums over pairs are made, and the library's says what is minimised.
function method_options(method::Union{Symbol,AbstractString,Nothing}, theta::Union{Real,Nothing}, points::Integer)
    name = method isa AbstractString ? Symbol(method) : method
    name === :exact && return (; repulsion=:exact, neighbors=points)
    name === :barneshut && theta == 0 && return (; repulsion=:exact)
    return name in (:barneshut, :fft) ? (;) : (; method)
end

# One triangle, which the library mirrors, and the diagonal, by which it tells a similarity from a distance.
function pairwise_distances(distance::Any, X::AbstractVecOrMat)
    items = collect(X isa AbstractMatrix ? eachrow(X) : X)
    return Float64[i >= j ? as_number(distance(a, b)) : 0 for (i, a) in enumerate(items), (j, b) in enumerate(items)]
end

"""
    tsne(X, ndims=2, reduce_dims=0, max_iter=1000, perplexity=30; keywords...) -> Matrix

t-SNE with the arguments of TSne.jl: the points are the rows of `X`, and of the N × `ndims` result.

- `reduce_dims`: the number of principal components to keep first, or 0 for no PCA.
- `max_iter` is a limit: the run ends sooner if it converges.
- `distance`: `true` if `X` holds distances, or a function of two rows (two elements, if `X` is a vector), such as a
  metric of Distances.jl. `reduce_dims` does not apply to either.
- `pca_init`: start from the principal components (from an eigenmap, for distances) instead of at random.
- `cheat_scale`, `stop_cheat_iter`: the early exaggeration. With neither, the library's own warm-up is used, for at most
  a quarter of `max_iter`, and not at all if that is under 20. With one, the other is TSne.jl's 12 or 250, and if
  `stop_cheat_iter ≥ max_iter` the exaggeration lasts the whole run.
- `method`: `:exact` uses every pair of points, in the attraction and the repulsion. `:barneshut` and `:fft` leave the
  approximation to the library, but `:barneshut` with `theta=0` has exact repulsion. Any other value is one of the
  library's methods, such as `:ee`.
- `rng`: the generator that the seed is drawn from, unless `seed` is given.
- `extended_output`: return `(Y, beta, kl)`, with each point's Gaussian precision, in the units of `X`, and the final KL
  divergence.
- `verbose` logs the outcome, and `progress` draws a bar.
- `eta`, `min_gain`, `initial_momentum`, `final_momentum`, `momentum_switch_iter`, `max_depth`, `n_boxes_per_dim` and
  any other `theta` are accepted and have no effect.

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
    cheat_scale::Union{Real,Nothing}=nothing,
    stop_cheat_iter::Union{Integer,Nothing}=nothing,
    method::Union{Symbol,AbstractString,Nothing}=nothing,
    theta::Union{Real,Nothing}=nothing,
    rng::Any=nothing,
    extended_output::Bool=false,
    verbose::Bool=false,
    progress::Union{Bool,IO}=isinteractive(),
    eta=nothing,
    min_gain=nothing,
    initial_momentum=nothing,
    final_momentum=nothing,
    momentum_switch_iter=nothing,
    max_depth::Union{Integer,Nothing}=nothing,
    n_boxes_per_dim::Union{Integer,Nothing}=nothing,
    options...,
)
    data = distance isa Bool ? X : pairwise_distances(distance, X)
    data isa AbstractMatrix || throw(ArgumentError("a vector of items needs a function as `distance`"))
    if distance === false
        pca = reduce_dims > 0 ? max(reduce_dims, ndims) : nothing
        source = (; input=:points, pca, init=pca_init ? :pca : :random)
    else
        reduce_dims <= 0 || @warn "`reduce_dims` is ignored when `distance` is given"
        source = (; input=:distances, init=pca_init ? :spectral : :random)
    end
    exaggeration = exaggeration_options(cheat_scale, stop_cheat_iter, max_iter)
    sums = method_options(method, theta, size(data, 1))
    seed = rng === nothing ? nothing : rand(rng, UInt32)
    positional = (; dims=ndims, max_iterations=max_iter, perplexity)
    settings = (; positional..., seed, source..., exaggeration..., sums..., options...)
    return finalizing(Problem(data; points=:rows, progress, settings...)) do problem
        get(settings, :warmup_iterations, nothing) === nothing && fit_warmup!(problem)
        solve!(problem; progress)
        verbose && @info "t-SNE has ended" problem.stop problem.iterations problem.kl
        extended_output ? (problem.embedding, problem.point_precision, problem.kl) : problem.embedding
    end
end
