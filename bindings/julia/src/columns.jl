# A vector of any type as the library's column of numbers or of texts, and the labels that it reads from one.

struct CColumn
    name::Ptr{UInt8}
    rows::Csize_t
    values::Ptr{Cvoid}
    texts::Ptr{Ptr{UInt8}}
    text_count::Csize_t
    type::Int32
    levels::Int32
end

is_absent(value::Any)::Bool = value isa Union{Missing,Nothing} || value isa AbstractFloat && isnan(value)

# A whole number that a float would round is told from its neighbours only as a text.
is_number(value::Any)::Bool = value isa Real && !(value isa Integer && abs(float(value)) >= maxintfloat())

# A NUL would end the text early.
c_text(value::Any)::String = replace(string(value), '\0' => "\\0")

function view_of_column(name::String, values::Vector, texts::Union{Vector,Nothing}=nothing)::View{CColumn}
    pointers = Ptr{UInt8}[text === nothing ? C_NULL : pointer(text) for text in something(texts, ())]
    address, type = texts === nothing ? C_NULL : pointer(pointers), type_code(eltype(values))
    fields = CColumn(pointer(name), length(values), pointer(values), address, length(pointers), type, 0)
    return View(Ref(fields), (name, values, texts, pointers))
end

function column_view(values::AbstractVector, name::String="")::View{CColumn}
    eltype(values) in ELEMENTS && return view_of_column(name, append!(eltype(values)[], values))
    if all(value -> is_absent(value) || is_number(value), values)
        return view_of_column(name, append!(Float64[], (is_absent(value) ? NaN : value for value in values)))
    end
    found, texts, places = Dict{Any,Int64}(), Union{String,Nothing}[], Int64[]
    for value in values
        haskey(found, value) || push!(texts, is_absent(value) ? nothing : c_text(value))
        push!(places, get!(found, value, length(found)))
    end
    return view_of_column(name, places, texts)
end

# A number for each class, and a negative one for an unknown label.
function label_codes(labels::AbstractVector)::Vector{Int64}
    column, codes = column_view(labels), Vector{Int64}(undef, length(labels))
    checked(() -> @status spectral_labels_encode(column::Ptr{CColumn}, codes::Ptr{Int64}, length(codes)::Csize_t))
    return codes
end

label_codes(labels::Any) = throw(ArgumentError("`labels` must be a vector, not a $(typeof(labels))"))

# The same, where an unknown label is an error.
function complete_label_codes(labels::AbstractVector)::Vector{Int64}
    column, codes = column_view(labels), Vector{Int64}(undef, length(labels))
    with_options(Options()) do settings
        checked() do
            @status spectral_labels_encode_complete(
                column::Ptr{CColumn}, settings::Object, codes::Ptr{Int64}, length(codes)::Csize_t
            )
        end
    end
    return codes
end
