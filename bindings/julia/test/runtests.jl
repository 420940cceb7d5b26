using LinearAlgebra, Random, Serialization, SparseArrays, SpectralEmbed, Test

# Compiling the tests takes longer than running them.
Base.Experimental.@optlevel 0

include("helpers.jl")

@testset "SpectralEmbed" begin
    for part in split("embed options input problem search labels monitor predict saving tsne umap process build")
        @testset "$part" include("$part.jl")
    end
end
