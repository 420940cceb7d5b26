# Reading a problem's state as its properties.

const COUNTS = (:points, :dims, :iterations, :evaluations, :cg_iterations, :kappa)
const VALUES = (:energy, :kl, :gradient_norm, :step_size, :lambda, :search_recall)
const TIMED = (:pca, :neighbors, :affinities, :init, :factor, :optimization, :attraction, :repulsion, :direction)

function read_stat(problem::Problem, name::Symbol)
    value = Ref(0.0)
    checked(() -> @status spectral_problem_stat(problem::Object, name::Cstring, value::Ref{Float64}))
    return value[]
end

# A kappa that stands for "all" may be beyond an Int.
read_count(problem::Problem, name::Symbol) = Int(min(read_stat(problem, name), maxintfloat()))

function read_stop(problem::Problem)
    return Symbol(unsafe_string(@ccall libspectral.spectral_stop_name(read_count(problem, :stop)::Int32)::Cstring))
end

function read_vector(problem::Problem, name::Symbol)
    return read_buffer(Float64) do values, len, needed
        @status spectral_problem_read_vector(
            problem::Object, name::Cstring, values::Ptr{Float64}, len::Csize_t, needed::Ref{Csize_t}
        )
    end
end

function read_option(problem::Problem, name::Symbol)
    return read_text() do text, len, needed
        @status spectral_problem_read_option(
            problem::Object, name::Cstring, text::Ptr{UInt8}, len::Csize_t, needed::Ref{Csize_t}
        )
    end
end

function read_layout(read, problem::Problem)
    x = new_layout(read_count(problem, :points), read_count(problem, :dims), transposed(problem))
    checked(() -> read(x, length(x), layout_code(transposed(problem))))
    return x
end

function read_embedding(problem::Problem)
    return read_layout(problem) do x, len, layout
        @status spectral_problem_read_embedding(problem::Object, x::Ptr{Float64}, len::Csize_t, layout::Int32)
    end
end

function read_gradient(problem::Problem)
    return read_layout(problem) do gradient, len, layout
        @status spectral_problem_evaluate(
            problem::Object, Ref(0.0)::Ref{Float64}, gradient::Ptr{Float64}, len::Csize_t, layout::Int32
        )
    end
end

function read_affinities(problem::Problem)
    n = read_count(problem, :points)
    offsets, indices = zeros(Int64, n + 1), Int64[]
    values = read_buffer(Float64) do values, len, needed
        resize!(indices, len)
        @status spectral_problem_read_affinities(
            problem::Object,
            offsets::Ptr{Int64},
            (len == 0 ? C_NULL : indices)::Ptr{Int64},
            values::Ptr{Float64},
            len::Csize_t,
            needed::Ref{Csize_t},
        )
    end
    # Transposing sorts the indices, as a SparseMatrixCSC needs.
    by_rows = copy(transpose(SparseMatrixCSC(n, n, offsets .+= 1, indices .+= 1, values)))
    return transposed(problem) ? copy(transpose(by_rows)) : by_rows
end

function read_trace(problem::Problem)
    read(name) = read_vector(problem, name)
    return (; energy=read(:energy), lambda=read(:lambda), evaluations=Int.(read(:evaluations)), seconds=read(:seconds))
end

read_seconds(problem::Problem) = NamedTuple{TIMED}(map(part -> read_stat(problem, Symbol(:seconds_, part)), TIMED))

function read_options(problem::Problem)
    return Options(option.name => option_value(read_option(problem, option.name), option.kind) for option in options())
end

const READERS = (;
    embedding=read_embedding,
    gradient=read_gradient,
    affinities=read_affinities,
    point_kl=problem -> read_vector(problem, :kl),
    point_precision=problem -> read_vector(problem, :precision),
    stop=read_stop,
    trace=read_trace,
    seconds=read_seconds,
    options=read_options,
)

Base.propertynames(::Problem) = (keys(READERS)..., COUNTS..., VALUES...)

Base.@constprop :aggressive function Base.getproperty(problem::Problem, name::Symbol)
    name in COUNTS && return read_count(problem, name)
    name in VALUES && return read_stat(problem, name)
    haskey(READERS, name) && return READERS[name](problem)
    throw(ArgumentError("a Problem has no `$name`: it has $(join(propertynames(problem), ", "))"))
end

function Base.setproperty!(::Problem, name::Symbol, value)
    throw(ArgumentError("a Problem is changed by configure!, not by assignment to `$name`"))
end
