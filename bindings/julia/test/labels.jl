# Classes that cut across the groups, so that only the labels can part them.
halves() = repeat([:a, :b]; inner=60)

labelled(labels::Any; options...) = Problem(blobs(); labels, seed=1, options...)

@testset "labels part the classes under $method" for method in (:umap, :tsne)
    agreement(Y::Matrix) = count(halves()[vec(nearest(distances(Y) + 1e300I, 1)[1])] .== halves()) / 120
    @test agreement(embedded(blobs(); method)) < 0.75
    @test agreement(embedded(blobs(); method, labels=halves(), label_weight=0.9)) > 0.95
end

@testset "every type of label gives the same graph, and `missing` is unknown" begin
    partly(labels::AbstractVector, first::Any=missing) = labelled([fill(first, 10); labels[11:end]]).affinities
    expected = partly(halves())
    for labels in (string.(halves()), halves() .== :a, -2(halves() .== :a), 2^60 .+ (halves() .== :a))
        @test partly(labels) == partly(labels, nothing) == partly(labels, -1) == expected
    end
    @test partly(halves(), :c) != expected
end

@testset "labels are set, kept, saved and cleared" begin
    problem = labelled(nothing; method=:umap)
    plain, buffer = problem.affinities, IOBuffer()
    serialize(buffer, configure!(configure!(problem; labels=halves()); lambda=2))
    @test deserialize(seekstart(buffer)).affinities == labelled(halves(); method=:umap).affinities != plain
    @test configure!(problem; labels=[]).affinities == plain
end

@testset "bad labels are an error that changes nothing" begin
    problem = labelled(nothing)
    @test_throws r"ArgumentError.*120" configure!(problem; lambda=2, labels=1:7)
    @test problem.lambda == 1
    @test_throws "must be a vector" labelled(:a)
end
