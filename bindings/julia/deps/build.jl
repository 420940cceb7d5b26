include("core.jl")

install_library(dirname(@__DIR__))
