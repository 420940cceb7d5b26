# A list of edges, which the library reads as sparse affinities.

function node_count(nodes::Any)::Int
    nodes === nothing && return 0
    nodes isa Integer && 1 <= nodes <= typemax(Int) && return nodes
    throw(ArgumentError("`nodes` must be a whole number of at least 1, not $(repr(nodes))"))
end

function read_graph!(graph::Handle, columns::Vector{View{CColumn}}, nodes::Int, options::Options)
    fields = CColumn[column.fields[] for column in columns]
    GC.@preserve columns with_options(options) do settings
        checked() do
            @status spectral_graph_from_edges(
                fields::Ptr{CColumn}, length(fields)::Csize_t, nodes::Csize_t, settings::Object, graph.slot::Out
            )
        end
    end
end

# Runs `work(affinities, names)`. The view lasts until then, and numbered nodes have no names.
function with_graph(work::Function, @nospecialize(edges::Any), @nospecialize(nodes::Any), options::Options)
    edges isa Table || throw(ArgumentError("edges must be a named tuple of columns, such as (; from, to, weight)"))
    columns = View{CColumn}[column_view(edges[name], String(name)) for name in keys(edges)]
    return with_handle(:graph) do graph
        read_graph!(graph, columns, node_count(nodes), filter(option -> option.first === :memory_limit, options))
        affinities = Ref{CSparse}()
        checked(() -> @status spectral_graph_affinities(graph::Object, affinities::Ref{CSparse}))
        names = read_buffer(Ptr{UInt8}) do names, len, needed
            @status spectral_graph_read_names(graph::Object, names::Ptr{Ptr{UInt8}}, len::Csize_t, needed::Ref{Csize_t})
        end
        work(View(affinities, graph), Symbol[Symbol(unsafe_string(name)) for name in names])
    end
end
