# Reads a result, a problem and points, and writes back what it makes of them.

using Serialization, SpectralEmbed

result, problem, X = deserialize(stdin)
calls = Ref(0)
solve!(problem; callback=_ -> calls[] += 1)
serialize(stdout, (predict(result, X), problem, calls[]))
