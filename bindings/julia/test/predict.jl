X, new = blobs(), blobs(9; seed=2)
result = embed(X; seed=1)

@testset "new points land in their groups, alone or in any batch" begin
    placed = predict(result, new)
    @test groups_placed(placed, result.embedding) == groups(9)
    @test predict(result, view(new, :, 9:-1:1)) == placed[:, 9:-1:1]
    @test predict(result, new[:, 4]) == placed[:, 4]
    @test predict(result, new'; points=:rows) == predict(embed(X'; points=:rows, seed=1), new') == placed'
    @test predict(result, sparse(new)) ≈ placed rtol = 1e-3
    @test size(predict(result, new[:, 1:0])) == (2, 0)
    @test predict(result, new; max_iterations=0) != placed
    @test_throws r"5.*6|6.*5" predict(result, new[1:5, :])
    @test_throws "row 1, column 3" predict(result, setindex!(copy(new), NaN, 1, 3))
    @test_throws "placement_perplexity" predict(result, new; perplexity=10)
    @test_throws "`max_seconds` has no effect" predict(result, new; max_seconds=1)
    @test_throws "model=true" predict(embed(X; model=false), new)
end

@testset "a result made without points places by distances, neighbours or affinities" begin
    D = distances(X, new)
    by_distances = embed(distances(X); input=:distances, seed=1)
    expected = predict(by_distances, D)
    @test groups_placed(expected, by_distances.embedding) == groups(9)
    @test predict(by_distances, nearest(D, 120)) == predict(by_distances, D'; points=:rows)' == expected
    @test_throws ArgumentError predict(by_distances, new; input=:points)
    by_affinities = embed(exp.(-distances(X)); input=:affinities, seed=1)
    for W in (exp.(-D), sparse(exp.(-D)))
        @test groups_placed(predict(by_affinities, W), by_affinities.embedding) == groups(9)
    end
end

@testset "a model can be made from given coordinates" begin
    Y = result.embedding .+ 100
    for points in (X, sparse(X))
        @test groups_placed(predict(Model(points, Y), points[:, 1:9]), Y) == groups(9)
    end
    @test_throws "119" Model(X, Y[:, 2:end])
end

@testset "NCA finds the features that tell the classes apart" begin
    noisy = [X[1:3, :]; 15 .* randn(Xoshiro(3), 6, 120)]
    @test purity(noisy) < 0.8
    @test purity(predict(fit_nca(noisy, ["a", "b", "c"][groups()]; seed=1), noisy)) > 0.9
    @test_throws "label 2 is missing" fit_nca(X, [1, missing])
    @test_throws "120" fit_nca(X, 1:3)
end
