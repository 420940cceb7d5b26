using LinearAlgebra, Random, Serialization, SparseArrays, SpectralEmbed, Test

# Compiling the tests takes longer than running them.
Base.Experimental.@optlevel 0

include("helpers.jl")

@testset "SpectralEmbed" begin
    for part in ("embed", "options", "input", "problem", "monitor", "predict", "saving", "tsne", "process", "build")
        @testset "$part" include("$part.jl")
    end
end
