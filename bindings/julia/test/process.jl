@testset "tasks on several threads are independent" begin
    @test readchomp(start_julia("sessions/tasks.jl"; threads=4)) == "16"
end

@testset "memory and threads stay flat over a thousand runs, finished or broken off" begin
    status(field) = (GC.gc(); parse(Int, match(Regex("$field:\\s*(\\d+)"), read("/proc/self/status", String))[1]))
    # Each run holds over 100 kB of points, so a leak of them would come to 100 MB.
    X = blobs(40, 800)
    function runs(count)
        for run in 1:count
            try
                callback = _ -> iseven(run) || throw(InterruptException())
                embed(X; perplexity=5, init=:random, threads=2, callback)
            catch exception
                exception isa InterruptException || rethrow()
            end
            run % 50 == 0 && GC.gc(false)
        end
    end
    runs(200)
    memory, threads = status("VmRSS"), status("Threads")
    runs(1000)
    @test status("VmRSS") - memory < 30_000
    @test status("Threads") <= threads
end

@testset "the collector frees a problem" begin
    forgotten() = SpectralEmbed.handle_of(Problem(blobs())).slot
    slots = [forgotten() for _ in 1:10]
    GC.gc()
    @test count(slot -> slot[] == C_NULL, slots) >= 9
end
