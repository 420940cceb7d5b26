# Runs the shared cases through the Julia package: julia run.jl cases.txt

using Logging, Printf, SpectralEmbed, Test

const Case = Vector{Pair{String,String}}

function read_cases(path::String)::Vector{Case}
    text = replace(read(path, String), r"^;.*\n"m => "", r"#\d" => index -> parse(Int, index[2]) + 1)
    cases = split(strip(text), r"\n\n+")
    return [[Pair(split(line, ": "; limit=2)...) for line in split(case, '\n')] for case in cases]
end

field(case::Case, name::String)::Union{String,Nothing} = get(Dict(case), name, nothing)

value(word::AbstractString)::Any = word == "_" ? missing : word[1] == '\'' ? chop(word; head=1) : parse(Float64, word)
list(text::String)::Vector = map(value, split(text))
points(case::Case, name::String="points")::Matrix{Float64} = permutedims(list(field(case, name)))
labels(case::Case)::Union{Vector,Nothing} = field(case, "labels") === nothing ? nothing : list(field(case, "labels"))
shown(value::Any)::String = value isa Real ? @sprintf("%.4g", value) : string(value)

function graph(case::Case)::String
    edges = (; (Symbol(split(name)[2]) => list(text) for (name, text) in case if startswith(name, "column "))...)
    problem = Problem(edges; input=:edges, method=:ee, labels=labels(case), seed=1)
    weights, nodes = problem.affinities, 1:(problem.points)
    names = isempty(problem.names) ? nodes : problem.names
    pairs = [(a, b) for a in nodes for b in nodes if a < b && weights[a, b] > 0]
    return join(("$(names[a])-$(names[b]):$(shown(weights[a, b]))" for (a, b) in pairs), ' ')
end

function vote(case::Case)::String
    model, k = Model(points(case), points(case); seed=1), parse(Int, field(case, "k"))
    found = SpectralEmbed.transfer_labels(model, points(case, "new"), labels(case), k)
    return join(("$(share > 0 ? shown(label) : "_"):$(shown(share))" for (label, share) in zip(found...)), ' ')
end

function nca(case::Case)::String
    fit_nca(points(case), labels(case); dims=1, seed=1)
    return "fitted"
end

function run(case::Case)::String
    options = [Symbol(name) => text for (name, text) in split.(split(field(case, "options")), '=')]
    logger = TestLogger()
    problem = with_logger(() -> solve!(Problem(points(case); seed=1, options...)), logger)
    return join([problem.stop; shown(problem.lambda); [log.message for log in logger.logs]], " | ")
end

function outcome(case::Case)::String
    try
        return with_logger(() -> (; graph, vote, nca, run)[Symbol(field(case, "call"))](case), NullLogger())
    catch error
        error isa ArgumentError || rethrow()
        return "error: $(error.msg)"
    end
end

function main(path::String)
    cases, failed = read_cases(path), false
    for case in cases
        expected, found = field(case, "expect"), outcome(case)
        found == expected && continue
        println(stderr, field(case, "case"), "\n  expected ", expected, "\n  found    ", found)
        failed = true
    end
    failed ? exit(1) : println(length(cases))
end

main(only(ARGS))
