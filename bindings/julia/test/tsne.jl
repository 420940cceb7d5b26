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

@testset "a short run is not left exaggerated" begin
    cloud = randn(Xoshiro(1), 500, 20)
    run(max_iter; keywords...) = quietly(() -> tsne(cloud, 2, 0, max_iter; seed=1, extended_output=true, keywords...))
    spread(Y) = norm(Y .- sum(Y; dims=1) / 500) / sqrt(length(Y))
    whole = run(1000)
    for max_iter in (0, 1, 2, 5, 19)
        @test run(max_iter) == run(max_iter; cheat_scale=1)
    end
    for max_iter in (8, 10, 19, 20, 32, 33, 50, 100, 250)
        Y, _, kl = run(max_iter)
        @test spread(Y) > 1
        @test max_iter < 20 || kl < whole[3] + 0.3
    end
    @test run(1000; max_iterations=20) == run(20)
    @test run(250) == run(251; max_iterations=250)
    @test run(20; warmup_iterations=15) != run(20)
    @test run(20; init=whole[1]) == run(20; init=whole[1], warmup_iterations=0)
    exaggerated = run(100; lambda=1 / 12, warmup_iterations=0)
    @test run(100; cheat_scale=12) == run(100; stop_cheat_iter=100) == exaggerated
end

@testset "`method` takes TSne.jl's values and the library's" begin
    same(; options...) = embedded(rows; points=:rows, init=:random, options...)
    @test (@test_logs tsne(rows; seed=1, method=:exact)) == same(; repulsion=:exact, neighbors=120)
    @test (@test_logs tsne(rows; seed=1, method=:barneshut, theta=0.5, max_depth=7)) == same()
    @test (@test_logs tsne(rows; seed=1, method=:fft, n_boxes_per_dim=50)) == same()
    @test tsne(rows; seed=1, method=:barneshut, theta=0) == same(; repulsion=:exact)
    @test tsne(rows; seed=1, method=:ee) == tsne(rows; seed=1, method="ee") == same(; method=:ee)
    @test size(tsne(rows, 4; method=:barneshut)) == (120, 4)
    @test_throws "tsne, ssne" tsne(rows; method=:isomap)
end

@testset "`rng` gives the seed, and the default generator is left alone" begin
    before = copy(Random.default_rng())
    Y = tsne(rows; rng=MersenneTwister(1))
    @test Y == tsne(rows; rng=MersenneTwister(1)) != tsne(rows; rng=Xoshiro(2))
    @test copy(Random.default_rng()) == before
    @test tsne(rows; rng=Xoshiro(2), seed=1) == tsne(rows; seed=1)
end

@testset "a distance function may round below 0, and a similarity is refused" begin
    copies = [rows; rows[1:30, :]]
    cosine(a, b) = dot(a, b) / (norm(a) * norm(b))
    @test any(row -> cosine(row, row) > 1, eachrow(rows[1:30, :]))
    @test purity((@test_logs tsne(copies; distance=(a, b) -> 1 - cosine(a, b), seed=1))') == 1
    @test_throws r"similarit" tsne(rows; distance=(a, b) -> exp(-norm(a - b)), seed=1)
    @test_logs (:warn, r"reduce_dims") tsne(distances(rows'), 2, 5; distance=true, seed=1)
end

# Each point's Gaussian precision tells which distances a run has measured.
precisions(X, reduce_dims=0; options...) = tsne(X, 2, reduce_dims, 1000, 5; eta=0, extended_output=true, options...)[2]

@testset "a metric sees the data as given, or the components that were asked for" begin
    X = rows[1:40, :] .+ 5
    angle(a, b) = 1 - dot(a, b) / (norm(a) * norm(b))
    leading(A) = A * eigvecs(Symmetric(A'A))[:, 3:6]
    same(found, points, distance) = isapprox(found, precisions(points; distance); rtol=1e-2)
    centred = leading(X .- sum(X; dims=1) / 40)
    @test same(precisions(X, 50; metric=:cosine), X, angle)
    @test same(precisions(X, 6; metric=:manhattan), X, (a, b) -> norm(a - b, 1))
    @test same(precisions(X, 4; metric=:cosine), leading(X), angle)
    @test same(precisions(X, 4; metric=:cosine, pca_center=true), centred, angle)
    @test same(precisions(X, 4; distance=angle), centred, angle)
    @test_throws "jaccard" tsne(X; metric=:tanimoto)
end

@testset "a point's distances are a column" begin
    D = distances(rows[1:40, :]')
    stretched = precisions(D .* (1:40)'; distance=true)
    @test stretched .* (1:40) .^ 2 ≈ precisions(D; distance=true) rtol = 1e-3
    @test precisions(1:40; distance=(i, j) -> D[i, j] * j) == stretched
    D[3, 7] = NaN
    @test_throws "row 3, column 7" tsne(D; distance=true)
end

@testset "eta=0 returns the start, which may be PCA's under a distance function" begin
    @test tsne(rows; init=rows[:, 1:2], eta=0) ≈ rows[:, 1:2]
    start = tsne(rows; distance=(a, b) -> norm(a - b, 1), pca_init=true, eta=0)
    centred = rows .- sum(rows; dims=1) / size(rows, 1)
    @test abs(dot(normalize(start[:, 1]), normalize(centred * eigvecs(Symmetric(centred'centred))[:, end]))) ≈ 1
    @test purity(tsne(rows; distance=(a, b) -> norm(a - b, 1), pca_init=true, seed=1)') == 1
    @test_throws "`eta`" tsne(rows; eta=-1)
    @test_throws "not both" tsne(rows; pca_init=true, init=:random)
    @test_throws "rows of `X`" tsne(rows'; points=:columns)
end

@testset "a stated perplexity of 30 is kept for few points, and labels are used" begin
    few, labels = rows[1:60, :], repeat(1:2; inner=30)
    expected = embedded(few; points=:rows, init=:random, perplexity=30, labels)
    @test (@test_logs tsne(few, 2, 0, 1000, 30; labels, seed=1)) == expected != tsne(few, 2, 0, 1000, 30; seed=1)
end
