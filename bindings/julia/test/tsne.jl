rows = permutedims(blobs())

@testset "points are rows, and the positional arguments are TSne.jl's" begin
    Y = tsne(rows, 3, 4, 500, 10.0; seed=1, eta=1.0, min_gain=0.1, final_momentum=0.0, progress=false)
    @test Y == embedded(rows; points=:rows, dims=3, pca=4, perplexity=10, init=:random)
    @test purity(Y') == 1
    @test tsne(rows; pca_init=true, seed=1) == embedded(rows; points=:rows)
    @test_logs (:info, r"ended") tsne(rows; verbose=true)
end

@testset "the extended output has the precisions and the KL divergence" begin
    Y, beta, kl = tsne(rows, 2, 0, 1000, 10; extended_output=true, neighbors=120)
    @test kl ≈ plain_kl(rows', beta, Y') rtol = 1e-3
end

@testset "distances come as a matrix or from a function" begin
    expected = tsne(distances(rows'); distance=true, seed=1)
    @test purity(expected') == 1
    @test tsne(rows; distance=(a, b) -> norm(a - b), seed=1) == expected
    @test tsne(collect.(eachrow(rows)); distance=(a, b) -> norm(a - b), seed=1) == expected
    @test_throws "needs a function" tsne([1.0, 2.0])
end

@testset "exaggeration is a lower lambda, for a while or for the whole run" begin
    same(; options...) = embedded(rows; points=:rows, init=:random, options...)
    @test tsne(rows; seed=1, cheat_scale=4, stop_cheat_iter=1000) == same(; lambda=1 / 4, warmup_iterations=0)
    @test tsne(rows; seed=1, cheat_scale=2, stop_cheat_iter=9) == same(; warmup_lambda=1 / 2, warmup_iterations=9)
    @test tsne(rows; seed=1, cheat_scale=1) == same(; warmup_iterations=0)
    @test_throws "`cheat_scale` below 1" tsne(rows; cheat_scale=0.5)
end
