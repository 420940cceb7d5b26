# What the user's data holds, and which way round.

const INPUTS = (:points, :distances, :affinities, :edges)

# The indices and the distances, as NearestNeighbors.knn gives them, or as two matrices.
const NeighborLists = Tuple{AbstractVecOrMat,AbstractVecOrMat}

const Data = Union{Points,NeighborLists}

function is_transposed(points)
    points in (:columns, :rows) || throw(ArgumentError("`points` must be :columns or :rows, not $(repr(points))"))
    return points === :columns
end

# Whether the points of `data` are its columns, as the keyword `points` says.
function take_layout!(options::Options, @nospecialize(data::Any), default::Bool=true)::Bool
    transposed = is_transposed(pop!(options, :points, default && !(data isa Table) ? :columns : :rows))
    transposed && data isa Table && throw(ArgumentError("the points of a table are its rows, not its columns"))
    return transposed
end

function input_kind(data, input, default::Symbol)
    lists = data isa NeighborLists
    input === nothing && return lists ? :distances : default
    input in INPUTS || throw(ArgumentError("`input` must be one of $INPUTS, not $(repr(input))"))
    lists && input !== :distances && throw(ArgumentError("neighbour lists hold distances, not $input"))
    return input
end

each_list(lists::AbstractVector, ::Bool) = lists
each_list(lists::AbstractMatrix, transposed::Bool) = transposed ? eachcol(lists) : eachrow(lists)

function as_index(index)
    index isa Real && isinteger(index) && abs(index) < 2^62 && return Int64(index)
    throw(ArgumentError("the neighbour lists hold $(repr(index)), which is not an index"))
end

# The library names a bad distance by its point and its neighbour. The caller knows it by its place in the list.
function with_list_places(work::Function, data::NeighborLists, transposed::Bool)
    try
        return work()
    catch error
        found = error isa ArgumentError ? match(r"distances hold (\S+ at row (\d+), column (\d+))", error.msg) : nothing
        found === nothing && rethrow()
        order = transposed ? reverse : identity
        point, neighbor = order(parse.(Int, (found[2], found[3])))
        indices, distances = (collect(collect(each_list(part, transposed))[point]) for part in data)
        # Of a neighbour that is listed twice, the bad distance is the NaN or the lower.
        place = argmin(at -> as_number(distances[at]), findall(==(neighbor), indices))
        row, column = order((point, place))
        throw(ArgumentError(replace(error.msg, found[1] => "$(distances[place]) at row $row, column $column")))
    end
end

with_list_places(work::Function, ::Points, ::Bool) = work()

# `references` is the number of points that the lists refer to, if not to their own.
function data_view(data::NeighborLists, transposed::Bool, references=nothing)
    indices, distances = each_list.(data, transposed)
    lengths = Int[length(list) for list in indices]
    lengths == [length(list) for list in distances] ||
        throw(ArgumentError("the neighbours' indices and distances differ in shape"))
    shape = (length(lengths), something(references, length(lengths)))
    flat_indices = Int64[as_index(index) for list in indices for index in list]
    flat_distances = Float64[as_number(distance) for list in distances for distance in list]
    return compressed_view(shape, cumsum(Int64[1; lengths]), flat_indices, flat_distances, layout_code(true))
end

data_view(data::AbstractMatrix, transposed::Bool, references=nothing) = matrix_view(data, transposed)
data_view(@nospecialize(data::Table), ::Bool, references=nothing) = dense_points(data, false)

as_column(point::AbstractVector) = issparse(point) ? flat(point) : reshape(point, :, 1)
