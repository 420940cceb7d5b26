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
