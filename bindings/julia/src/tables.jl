# Named tuples of columns, in and out. Tables.jl reads one as a table, and `Tables.columntable` makes one of any table.

const Table = NamedTuple{<:Any,<:Tuple{Vararg{AbstractVector}}}

# A matrix of features, or a table with a point in each row.
const Points = Union{AbstractMatrix,Table}

function row_count(@nospecialize(table::Table))::Int
    isempty(table) && throw(ArgumentError("the table has no columns"))
    rows = length(table[1])
    for name in keys(table)
        count = length(table[name])
        count == rows || throw(ArgumentError("column `$name` has $count rows, but `$(keys(table)[1])` has $rows"))
    end
    return rows
end

function table_matrix(@nospecialize(table::Table))::Matrix
    rows, names = row_count(table), column_names(table)
    # The columns' common type is kept, since a float would round large codes.
    types = Type[eltype(table[name]) for name in names]
    is_exact = allequal(types) && types[1] in ELEMENTS || all(type -> type <: Signed && type in ELEMENTS, types)
    X = Matrix{is_exact ? reduce(promote_type, types) : Float64}(undef, rows, length(names))
    for (index, name) in enumerate(names)
        copy_column!(view(X, :, index), table[name], name)
    end
    return X
end

function copy_column!(destination::AbstractVector, column::AbstractVector, name::Symbol)
    for (row, value) in enumerate(column)
        value isa Union{Real,Missing} || throw(ArgumentError("column `$name` holds $(repr(value)), not a real number"))
        destination[row] = coalesce(value, NaN)
    end
end

dense_points(X::AbstractMatrix, transposed::Bool) = dense_view(X, transposed)
dense_points(@nospecialize(table::Table), ::Bool) = dense_view(table_matrix(table), false)

column_names(@nospecialize(table::Table))::Vector{Symbol} = collect(Symbol, keys(table))
column_names(::Any)::Vector{Symbol} = Symbol[]

# New points in a table are matched to the old by their columns' names, if the old had any.
function matched(@nospecialize(table::Table), names::Vector{Symbol})
    isempty(names) && return table
    absent = findfirst(name -> !haskey(table, name), names)
    absent === nothing || throw(ArgumentError("the new points have no column `$(names[absent])`"))
    return NamedTuple{Tuple(names)}(table)
end

matched(data::Any, ::Vector{Symbol}) = data

coordinate_view(Y::AbstractMatrix, transposed::Bool) = dense_view(Y, transposed)

# A result's table may have scores beside its coordinates.
function coordinate_view(@nospecialize(table::Table), ::Bool)
    named = Iterators.takewhile(name -> haskey(table, name), Symbol(:dim, dim) for dim in 1:length(table))
    return dense_points(matched(table, collect(Symbol, named)), false)
end

# `Y` has a point in each row.
function coordinate_table(Y::AbstractMatrix{Float64})::NamedTuple
    return NamedTuple{Tuple(Symbol(:dim, dim) for dim in axes(Y, 2))}(Tuple(Y[:, dim] for dim in axes(Y, 2)))
end
