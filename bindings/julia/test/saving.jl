@testset "a result and a problem work in a new process" begin
    X = blobs()
    result = embed(X; seed=1)
    process = start_julia("sessions/resume.jl")
    serialize(process, (result, step!(Problem(X; seed=1), 20), X))
    placed, problem, calls = deserialize(process)
    @test placed == predict(result, X)
    @test problem.embedding == result.embedding
    @test calls == result.iterations - 20
    @test_throws "row 1, column 1" configure!(problem; init=fill(NaN, 2, 120))
    @test success(process)
end

@testset "damaged and newer objects are refused" begin
    model = embed(blobs()).model
    model.bytes[200] ⊻= 1
    @test_throws "SpectralError (corrupt)" predict(model, blobs())
    resize!(model.bytes, 100)
    @test_throws "SpectralError (corrupt)" predict(model, blobs())
    newer = Serializer(IOBuffer())
    Serialization.serialize_type(newer, Model)
    serialize(newer, Dict{Symbol,Any}(:version => 2))
    @test_throws "newer version" deserialize(seekstart(newer.io))
end

# The file holds embed(blobs(30, 3); perplexity=5), and the same problem after 5 steps. Never remake it.
@testset "objects saved by version 1 still work" begin
    result, problem = deserialize(joinpath(@__DIR__, "fixtures", "version-1.jls"))
    @test occursin("tsne of 30 points", repr("text/plain", result))
    @test groups_placed(predict(result, blobs(9, 3; seed=2)), result.embedding) == groups(9)
    @test problem.iterations == 5
    @test purity(solve!(problem).embedding) == 1
end

# Version 0.1.0 wrote the file, from blobs(30, 3) with the first 6 labels unknown. Never remake it.
@testset "labels, anchors, extensions, tables and scores saved by version 1 still work" begin
    (; steered, grown, scored, nca) = deserialize(joinpath(@__DIR__, "fixtures", "version-1-steered.jls"))
    new = blobs(9, 3; seed=2)

    # Its labels cut the edges between classes, and two points are pinned.
    @test steered.iterations == 5
    across = Matrix(steered.affinities) .* (groups(30) .!= groups(30)')
    @test maximum(across[7:end, 7:end]) < 1e-6 * maximum(across[1:6, :])
    @test solve!(steered).embedding[:, 1:2] ≈ [-5 5; 0 0]

    held = grown.embedding[:, 1:30]
    @test solve!(grown).embedding[:, 1:30] ≈ held
    @test groups_placed(grown.embedding[:, 31:end], held) == groups(9)

    placed = predict(scored, (; c=new[3, :], a=new[1, :], b=new[2, :]))
    @test groups_placed([placed.dim1 placed.dim2]', scored.embedding') == groups(9)
    @test sum(NamedTuple(scored).recall) / 30 ≈ scored.scores.recall
    @test groups_placed(predict(nca, new), predict(nca, blobs(30, 3))) == groups(9)
end

@testset "editing a result's coordinates does not change where new points go" begin
    result, points = embed(blobs(30); perplexity=5, seed=1), [blobs(30)[:, 1:3] blobs(3; seed=2)]
    before = predict(result, points)
    result.embedding .+= 100
    @test predict(result, points) == predict(reloaded(result), points) == before
end
