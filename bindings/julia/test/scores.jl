using SpectralEmbed: neighbors, novelty, transfer_labels

@testset "the scores are those of plain loops, and are computed on request" begin
    X = blobs()
    problem = solve!(Problem(X; seed=1))
    result = Embedding(problem; scores=true)
    before, after = (eachcol(nearest(distances(Z) + 1e300I, 10)[1]) for Z in (X, result.embedding))
    @test problem.point_recall ≈ length.(intersect.(before, after)) / 10
    @test problem.recall ≈ sum(problem.point_recall) / 120
    ranks(Z) = (r = invperm(sortperm(distances(Z)[triu(trues(120, 120), 1)])); normalize(r .- sum(r) / length(r)))
    @test problem.distance_correlation ≈ dot(ranks(X), ranks(result.embedding)) atol = 0.02
    @test result.scores == (; problem.recall, problem.distance_correlation, problem.point_recall)
    @test embed(X; seed=1, scores=true).scores == reloaded(result).scores == result.scores
    @test occursin("recall 0.", repr("text/plain", result))
    @test embed(X).scores === nothing
    @test isnan(embed(distances(X); input=:distances, scores=true).scores.distance_correlation)
    @test_throws "no `point_energy`" problem.point_energy
    @test (@inferred (p -> (p.recall, p.point_recall, p.points))(problem))[3] == 120
end

result, new = embed(blobs(); seed=1), blobs(9; seed=2)

@testset "a new point's neighbours are the nearest in the model" begin
    expected = nearest(distances(blobs(), new), 4)
    for found in (neighbors(result, new, 4), neighbors(result.model, sparse(new), 4))
        @test found[1] == expected[1] && isapprox(found[2], expected[2]; rtol=1e-4)
    end
    @test neighbors(result, new', 4; points=:rows)[1] == expected[1]'
    @test neighbors(result, new[:, 2], 4)[1] == expected[1][:, 2]
    @test size(neighbors(result, new[:, 1:0])[1]) == (15, 0)
    @test_throws "from 1 to 120, not -1" neighbors(result, new, -1)
    @test_throws "`perplexity` has no effect" neighbors(result, new; perplexity=3)
    @test_throws "keeps no points" neighbors(embed(distances(blobs()); input=:distances), new)
    @test_throws "keeps no points" neighbors(fit_nca(blobs(), groups()), new)
end

@testset "novelty ranks a new point's spacing among the model's own" begin
    spacings(D) = vec(sum(nearest(D, 15)[2]; dims=1))
    own = spacings(distances(blobs()) + 1e300I)
    expected = [count(<(spacing), own) / 120 for spacing in spacings(distances(blobs(), new))]
    @test novelty(result, new) == novelty(result, sparse(new)) == novelty(result, new'; points=:rows) == expected
    @test novelty(result, fill(-12, 6)) === 1.0
    @test_throws "row 1, column 3" novelty(result, setindex!(copy(new), NaN, 1, 3))
    @test_throws "model=true" novelty(embed(blobs(); model=false), new)
end

@testset "labels are transferred by a vote, which `missing` sits out" begin
    classes = ["a", "b", "c"]
    @test transfer_labels(result, new, classes[groups()]) == (; label=classes[groups(9)], confidence=ones(9))
    function voted(votes::Any...)
        labels = Vector{Any}(fill(:far, 120))
        labels[neighbors(result, new[:, 1], length(votes))[1]] .= votes
        return map(only, Tuple(transfer_labels(result, new[:, 1], labels, length(votes))))
    end
    @test voted(:x, :y, :y, :z) === (:y, 0.5)
    @test voted(:x, :y, :y, :x) === (:x, 0.5)
    @test voted(missing, missing, missing, :x) === (:x, 0.25)
    @test voted(missing, missing) === (missing, 0.0)
    @test_throws "120 points, but there are 3 labels" transfer_labels(result, new, classes)
end
