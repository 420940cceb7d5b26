# The keyword `anchors`: points that are tied to positions.

struct Anchors
    points::Vector{Int64}  # from 0, as the library counts
    positions::View{CMatrix}
    strengths::Vector{Float64}
end

const ANCHORS_FORM = "`anchors` must be (; points, positions) or (; points, positions, strength), or [] for none"

function anchored_point(point::Any)::Int64
    point isa Integer && !(point isa Bool) && abs(float(point)) < 2^62 && return point - 1
    throw(ArgumentError("the anchors' `points` hold $(repr(point)), which is not an index"))
end

position_view(positions::Points, transposed::Bool) = coordinate_view(positions, transposed)
position_view(position::Union{AbstractVector,Tuple}, ::Bool) = dense_view(reshape(collect(position), 1, :), false)

function position_view(positions::Any, ::Bool)
    throw(ArgumentError("the anchors' `positions` must be a matrix, a table or one point, not a $(typeof(positions))"))
end

function read_anchors(@nospecialize(given::NamedTuple), transposed::Bool)::Anchors
    issetequal(union(keys(given), [:strength]), [:points, :positions, :strength]) || throw(ArgumentError(ANCHORS_FORM))
    listed(value) = value isa Union{AbstractArray,Tuple} ? vec(collect(value)) : [value]
    points, strength = Int64[anchored_point(point) for point in listed(given.points)], get(given, :strength, Inf)
    strengths = strength isa Real ? fill(Float64(strength), length(points)) : as_numbers(listed(strength))
    length(strengths) == length(points) ||
        throw(ArgumentError("there are $(length(points)) anchors, but $(length(strengths)) strengths"))
    return Anchors(points, position_view(given.positions, transposed), strengths)
end

function read_anchors(given::Any, transposed::Bool)::Anchors
    given isa Union{AbstractVector,Tuple} && isempty(given) || throw(ArgumentError(ANCHORS_FORM))
    return Anchors(Int64[], dense_view(zeros(0, 0), transposed), Float64[])
end

function set_anchors(problem::Handle, (; points, positions, strengths)::Anchors)
    return @status spectral_problem_set_anchors(
        problem::Object, points::Ptr{Int64}, length(points)::Csize_t, positions::Ptr{CMatrix}, strengths::Ptr{Float64}
    )
end
