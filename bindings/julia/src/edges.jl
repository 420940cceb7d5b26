# A list of edges as a sparse matrix of affinities.

function node_numbers(column::AbstractVector)::Vector{Int}
    return map(enumerate(column)) do (edge, node)
        node isa Real && isinteger(node) && 1 <= node <= typemax(Int32) && return Int(node)
        throw(ArgumentError("edge $edge names the node $(repr(node)), but nodes are whole numbers from 1"))
    end
end

function edge_weights(column::AbstractVector)::Vector{Float64}
    return map(enumerate(column)) do (edge, weight)
        weight isa Real && 0 <= weight < Inf && return Float64(weight)
        throw(ArgumentError("edge $edge has the weight $(repr(weight)), but weights are finite and 0 or more"))
    end
end

# Each edge joins its nodes both ways, and repeated ones add up. With `nodes=nothing` the highest named is the last.
function edge_matrix(@nospecialize(edges::Any), @nospecialize(nodes::Any))::SparseMatrixCSC{Float64,Int}
    edges isa Table && length(edges) in (2, 3) ||
        throw(ArgumentError("edges must be a named tuple of two or three columns, such as (; from, to, weight)"))
    count = row_count(edges)
    from, to = node_numbers(edges[1]), node_numbers(edges[2])
    weights = length(edges) == 3 ? edge_weights(edges[3]) : ones(count)
    highest = max(maximum(from; init=0), maximum(to; init=0))
    nodes === nothing && count == 0 && throw(ArgumentError("the list has no edges"))
    nodes = something(nodes, highest)
    nodes isa Integer && max(highest, 1) <= nodes <= typemax(Int32) ||
        throw(ArgumentError("`nodes` must be a whole number of at least $(max(highest, 1)), not $(repr(nodes))"))
    return sparse([from; to], [to; from], [weights; weights], nodes, nodes)
end
