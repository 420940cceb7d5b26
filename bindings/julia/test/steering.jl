using SpectralEmbed: extend

@testset "pins never move, in any layout, and are saved" begin
    X, positions = blobs(), [-5.0 0 5; 1 8 2]
    anchors = (; points=[1, 2, 120], positions)
    held = Bool[]
    Y = embedded(X; anchors, callback=state -> push!(held, state.embedding[:, [1, 2, 120]] == positions))
    @test length(held) > 10 && all(held)
    @test embedded(X'; points=:rows, anchors=(; anchors.points, positions=positions')) == Y'
    @test embedded(X; anchors=(; anchors.points, positions=(; x=positions[1, :], y=positions[2, :]))) == Y
    @test solve!(reloaded(step!(Problem(X; anchors, seed=1), 3))).embedding == Y
end

@testset "a soft anchor adds its term to the energy, and [] removes it" begin
    problem = Problem(blobs(); method=:ee, init=blobs()[1:2, :], precision=:double)
    free, positions = problem.energy, [1.0 2; 3 4]
    pulls = 2 .* vec(sum(problem.affinities; dims=1))[4:5] .* vec(sum(abs2, blobs()[1:2, 4:5] - positions; dims=1))
    for strength in (0.5, [1, 3])
        configure!(problem; anchors=(; points=4:5, positions, strength))
        @test problem.energy - free ≈ sum(strength .* pulls) rtol = 1e-5
    end
    @test configure!(problem; anchors=[]).energy ≈ free
end

@testset "a dragged point keeps the factor, and its group follows" begin
    problem = solve!(Problem(blobs(); method=:ee, seed=1))
    start = problem.embedding
    drag(by::Real) = step!(configure!(problem; anchors=(; points=1, positions=start[:, 1] .+ by)))
    factored = drag(0).seconds.factor
    foreach(drag, 0.1:0.1:2)
    @test problem.seconds.factor == factored
    @test problem.embedding[:, 1] == start[:, 1] .+ 2
    @test sum((problem.embedding - start)[:, 4:3:end]) / 78 > 1
end

@testset "bad anchors are an error that changes nothing" begin
    problem = Problem(blobs(); anchors=(; points=1, positions=(7, 7)))
    function refused(message::String, anchors::Any)
        @test_throws message configure!(problem; anchors)
        @test_throws message configure!(problem; anchors, lambda=2)
    end
    refused("names point 0, but the points are 1 to 120", (; points=0, positions=(0, 0)))
    refused("names point 121", (; points=121, positions=(0, 0)))
    refused("point 3 has two", (; points=[3, 3], positions=ones(2, 2)))
    refused("1.5, which is not an index", (; points=1.5, positions=(0, 0)))
    refused("2 x 3 (dims x anchors), not 3 x 2", (; points=1:3, positions=ones(3, 2)))
    refused("row 2, column 3", (; points=1:3, positions=[0 0 0; 0 0 NaN]))
    refused("strength of anchor 2", (; points=1:2, positions=ones(2, 2), strength=[1, -1]))
    refused("2 anchors, but 1 strengths", (; points=1:2, positions=ones(2, 2), strength=[1]))
    refused("must be (; points, positions)", (; points=1, positions=(0, 0), strenght=1))
    refused("must be (; points, positions)", [1, 2])
    @test (problem.lambda, problem.embedding[:, 1]) == (1, [7, 7])
end

@testset "a batch joins the map, again and again, and a new kind stands apart" begin
    problem = solve!(Problem(blobs(); seed=1))
    old, batch = problem.embedding, blobs(30; seed=2)
    both = solve!(extend(problem, batch))
    @test (problem.embedding, both.points, purity(both.embedding)) == (old, 150, 1)
    @test norm(both.embedding[:, 1:120] - old) < 0.2norm(old)
    @test solve!(extend(reloaded(problem), batch)).embedding == both.embedding
    @test solve!(extend(problem, batch'; points=:rows)).embedding == both.embedding
    @test extend(problem, batch[:, 1]).affinities == extend(problem, batch[:, 1:1]).affinities
    @test extend(problem, sparse(batch)).affinities ≈ both.affinities rtol = 1e-4
    Y = solve!(extend(both, randn(Xoshiro(3), 6, 40) .- 12; hold=Inf)).embedding
    @test Y[:, 1:150] == both.embedding
    @test all(>(150), nearest(distances(Y, Y[:, 151:end]), 5)[1])
    @test groups_placed(predict(Embedding(both), blobs(9; seed=4)), both.embedding) == groups(9)
    @test extend(problem, batch; labels=isodd.(1:150)).affinities != both.affinities
    @test solve!(extend(problem, batch); callback=_ -> true).stop === :cancelled
end

@testset "a batch that does not fit is refused in the caller's terms" begin
    problem = Problem(blobs())
    @test_throws "have 5 rows, but the problem's have 6" extend(problem, blobs(9, 5))
    @test_throws "row 2, column 4" extend(problem, setindex!(blobs(9), NaN, 2, 4))
    @test_throws "cannot change it" extend(problem, blobs(9); perplexity=5)
    @test_throws "needs points" extend(Problem(distances(blobs()); input=:distances), blobs(9))
end

@testset "path=:auto follows the library's schedule, and resumes" begin
    fresh() = Problem(blobs(); method=:ee, lambda=50, seed=1)
    path, ends = fresh().path, Float64[]
    Y = embedded(blobs(); method=:ee, lambda=50, path=:auto, callback=s -> s.lambda_ended && push!(ends, s.lambda))
    @test ends == path && issorted(path) && path[1] < 1 && path[end] == 50
    @test solve!(fresh(); path).embedding == Y
    broken = solve!(fresh(); path=:auto, callback=state -> state.lambda == path[3])
    @test solve!(broken; path=:auto).embedding == Y
    @test_throws ":auto" solve!(fresh(); path=:default)
end
