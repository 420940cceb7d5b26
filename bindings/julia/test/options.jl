@testset "a bad option is an error that names it and what is allowed" begin
    X = blobs()
    for threads in (-1, 1.5, NaN, missing, 100_000, true)
        @test_throws r"ArgumentError.*threads.*1.?024" embed(X; threads)
    end
    @test_throws "lambda" embed(X; lambda=-1)
    @test_throws "tsne, ssne" embed(X; method=:isomap)
    @test_throws "perplexity" embed(X; perplexty=5)
    @test_throws "pca" embed(X; pca=true)
    @test_throws ":columns or :rows" embed(X; points=2)
    @test_throws "SpectralError (out_of_memory)" embed(X; memory_limit=1000)
end

@testset "values reach the library exactly" begin
    given = (; perplexity=[5, 20.5], lambda=1 / 3, max_iterations=1e5, seed=typemax(UInt64), pca=3, pca_scale=true)
    options = Problem(blobs(); given..., metric="cosine", kappa=nothing).options
    @test map(name -> options[name], keys(given)) == values(given)
    @test options[:metric] === :cosine
end

@testset "every exported name has a docstring" begin
    @test issubset(names(SpectralEmbed), [binding.var for binding in keys(Docs.meta(SpectralEmbed))])
end

@testset "no method is ambiguous or has an unbound type" begin
    @test isempty(detect_ambiguities(SpectralEmbed))
    @test isempty(detect_unbound_args(SpectralEmbed))
end

@testset "the documented `options` is public" begin
    @test VERSION < v"1.11" || Base.ispublic(SpectralEmbed, :options)
end
