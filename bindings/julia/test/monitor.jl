@testset "the callback sees every iteration, and ends the run by returning true" begin
    for (X, points) in ((blobs(), :columns), (permutedims(blobs()), :rows))
        states = []
        result = @test_logs embed(X; points, callback=state -> length(push!(states, state)) == 5)
        @test result.stop === :cancelled
        @test [state.energy for state in states] == result.trace.energy
        @test states[5].embedding == result.embedding
    end
end

@testset "the callback's exception is thrown on, and the problem runs on as if unbroken" begin
    problem = Problem(blobs(); seed=1)
    @test_throws DomainError solve!(problem; callback=state -> sqrt(3.0 - state.iterations))
    @test problem.iterations == 4
    @test_throws "busy" solve!(problem; callback=_ -> step!(problem))
    @test solve!(problem).embedding == embedded(blobs())
end

@testset "a run that is stopped at any iteration, the last too, resumes with the same bits" begin
    for path in (nothing, [0.5, 1])
        fresh() = Problem(blobs(); seed=1, max_iterations=4)
        expected = quietly(() -> solve!(fresh(); path))
        for last in 1:(expected.iterations)
            problem = quietly(() -> solve!(fresh(); path, callback=state -> state.iterations == last))
            @test problem.stop === :cancelled
            @test quietly(() -> solve!(problem; path)).embedding == expected.embedding
        end
    end
end

@testset "a callback may embed other data, and collect garbage" begin
    inner = Ref{Any}()
    outer = embedded(blobs(); callback=state -> state.iterations == 2 && (inner[] = embedded(blobs()); GC.gc()))
    @test inner[] == outer == embedded(blobs())
end

@testset "the bar is drawn on request, and erased" begin
    text = sprint(io -> embed(blobs(); progress=io))
    @test occursin(r"neighbors +\[[= ]+\] +\d+%", text)
    @test !occursin("E = 0 ", text)
    @test endswith(text, r"\r +\r")
end

@testset "Ctrl-C ends the call in every phase, and the session lives" begin
    process = start_julia("sessions/interrupts.jl")
    for phase in ("pca", "neighbors", "affinities", "init", "factor", "optimization", "placement")
        @test readline(process) == "interrupted in $phase"
    end
    @test readline(process) == "interrupted in a model"
    @test readline(process) == "running"
    sleep(0.5)
    kill(process, Base.SIGINT)
    @test readline(process) == "interrupted, cancelled, and went on"
    @test success(process)
end
