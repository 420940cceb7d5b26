# What embed.c does, through the Julia package.

using SpectralEmbed

function keyword(setting)
    name, text = split(setting, '=')
    return Symbol(name) => something(tryparse(Int, text), tryparse(Float64, text), Symbol(text))
end

points = reshape(collect(reinterpret(Float64, read(ARGS[1]))), :, parse(Int, ARGS[2]))
open(ARGS[3], "w") do out
    for settings in ARGS[4:end]
        options = NamedTuple(keyword.(split(settings)))
        GC.gc()
        start = time()
        # embed(points; options...), in a form that leaves the compiler's work on it inside the timing.
        result = invokelatest(Core.kwcall, options, embed, points)
        seconds = time() - start
        println(seconds, " ", sum(result.seconds) - result.seconds.optimization)
        write(out, result.embedding, predict(result, points[:, 1:20]))
    end
end
