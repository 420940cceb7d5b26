using SpectralEmbed: extend, novelty, transfer_labels

table_of(X::AbstractMatrix) = NamedTuple{Tuple(Symbol.('a':('a' + size(X, 1) - 1)))}(Tuple(collect.(eachrow(X))))

@testset "a table is a matrix with a point in each row" begin
    X = blobs()
    table, Y = table_of(X), embedded(X)
    @test embedded(table) == embedded(Search(table; seed=1)) == Y'
    @test Problem(table; init=table_of(Y)).embedding == Y'
    @test embedded((; a=1:120, b=isodd.(1:120))) == embedded([1:120 isodd.(1:120)]; points=:rows)
    @test predict(fit_nca(table, groups(); seed=1), X') == predict(fit_nca(X, groups(); seed=1), X)'
    @test predict(Model(table, table_of(Y); seed=1), X') == predict(Model(X, Y; seed=1), X)'
    @test_throws "column `b` has 3 rows, but `a` has 4" embed((; a=1:4, b=1:3))
    @test_throws "column `b` holds \"x\"" embed((; a=1:2, b=["x", "y"]))
    @test_throws "row 3, column 2" embed((; a=1:4, b=[1, 2, missing, 4]))
    @test_throws "no columns" embed((;))
    @test_throws "are its rows" embed(table; points=:columns)
end

@testset "results are tables, whichever way the points lay" begin
    result = embed(blobs(); seed=1, scores=true)
    coordinates = (; dim1=result.embedding[1, :], dim2=result.embedding[2, :])
    @test NamedTuple(result) == (; coordinates..., recall=result.scores.point_recall)
    @test Problem(blobs(); init=NamedTuple(result)).embedding == result.embedding
    @test NamedTuple(embed(blobs()'; points=:rows, seed=1)) == coordinates
    @test NamedTuple(solve!(Problem(blobs(); seed=1))) == coordinates
    @test predict(result, table_of(blobs(9))).dim2 == predict(result, blobs(9))[2, :]
end

@testset "new points' columns are found by name, after saving too" begin
    batch = table_of(blobs(9; seed=2))
    shuffled = (; note=fill("x", 9), reverse(batch)...)
    problem = reloaded(copy(solve!(Problem(Search(table_of(blobs())); seed=1))))
    model = reloaded(Model(problem))
    @test predict(model, shuffled).dim1 == predict(model, blobs(9; seed=2)')[:, 1]
    @test novelty(model, shuffled) == novelty(model, batch)
    @test extend(extend(problem, batch), shuffled).affinities == extend(extend(problem, batch), batch).affinities
    @test_throws "no column `c`" predict(model, (; batch.a, batch.b))
end

@testset "an edge joins its nodes both ways, and repeated ones add up" begin
    from, to, weight = [1:30; 2], [2:30; 1; 1], [1:30; 0.5]
    W = sparse([from; to], [to; from], [weight; weight])
    graph(edges::Any; options...) = Problem(edges; input=:edges, method=:ee, options...)
    @test graph((; from, to, weight)).affinities ≈ W
    @test graph((; from, to)).affinities[1:3, 2] ≈ [2, 0, 1]
    Y = embedded(W; input=:affinities)
    @test embedded((; from, to, weight); input=:edges) == Y
    @test embedded((; from, to, weight); input=:edges, points=:rows) == Y'
    @test (@test_logs (:warn, r"isolated") graph((; from, to); nodes=32)).points == 32
    @test_throws "only 29 nodes" graph((; from, to); nodes=29)
    named = graph((; weight=Float32.(weight), source=Symbol.(:n, from), target=string.(:n, to)))
    @test named.affinities ≈ W
    @test named.names == Model(named).names == Symbol.(:n, 1:30)
    @test_throws "no edges" graph((; from=Int[], to=Int[]))
    @test_throws "named tuple of columns" graph(W)
    @test_throws "matrix or neighbour lists" predict(Model(graph((; from, to))), (; from, to); input=:edges)
end

@testset "what version 1 saved becomes a table, and can be judged and extended" begin
    result, problem = deserialize(joinpath(@__DIR__, "fixtures", "version-1.jls"))
    batch = blobs(9, 3; seed=2)
    @test NamedTuple(result) == (; dim1=result.embedding[1, :], dim2=result.embedding[2, :])
    @test transfer_labels(result, batch, groups(30), 5).label == groups(9)
    @test purity(solve!(extend(solve!(problem), batch)).embedding) == 1
end
