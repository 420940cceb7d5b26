groups(n=120) = [mod1(i, 3) for i in 1:n]

# Three well separated groups, with a point in each column.
blobs(n=120, features=6; seed=1) = randn(Xoshiro(seed), features, n) .+ 12 .* ((1:features) .== groups(n)')

distances(A, B=A) = [norm(a - b) for a in eachcol(A), b in eachcol(B)]

# The indices and distances of the `k` smallest in each column.
function nearest(D, k)
    indices = stack(sortperm(column)[1:k] for column in eachcol(D))
    return indices, stack(D[indices[:, j], j] for j in axes(D, 2))
end

# The share of points whose nearest other point is of their group.
function purity(Y)
    labels = groups(size(Y, 2))
    return count(labels[vec(nearest(distances(Y) + 1e300I, 1)[1])] .== labels) / length(labels)
end

groups_placed(placed, Y) = groups(size(Y, 2))[vec(nearest(distances(Y, placed), 1)[1])]

# t-SNE's cost by plain loops, from each point's Gaussian precision over all the others.
function plain_kl(X, precisions, Y)
    P = exp.(-distances(X) .^ 2 .* precisions') - I
    P ./= sum(P; dims=1)
    P = (P + P') / 2size(X, 2)
    Q = 1 ./ (1 .+ distances(Y) .^ 2) - I
    return sum(p * log(p / q) for (p, q) in zip(P, Q / sum(Q)) if p > 0)
end

embedded(data; keywords...) = embed(data; seed=1, model=false, keywords...).embedding

reloaded(x::Any) = (buffer = IOBuffer(); serialize(buffer, x); deserialize(seekstart(buffer)))

quietly(work) = Base.CoreLogging.with_logger(work, Base.CoreLogging.NullLogger())

choices(name) = split(only(filter(option -> option.name === name, SpectralEmbed.options())).values, ", ")

# Starts a script of this folder in a new process, to be read from and written to.
function start_julia(script, arguments...; threads=1)
    julia = `$(Base.julia_cmd()) --startup-file=no --threads=$threads --project=$(Base.active_project())`
    process = open(`$julia $(joinpath(@__DIR__, script)) $arguments`, "r+")
    deadline = Timer(_ -> kill(process, Base.SIGKILL), 300)
    @async (wait(process); close(deadline))
    return process
end
