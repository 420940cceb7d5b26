# What the monitor does for the user: draw the progress bar and call the callback.

const BAR_WIDTH = 24
const LINE_WIDTH = 72

# Often enough to look alive, and seldom enough to cost nothing.
const REDRAW_SECONDS = 0.1

mutable struct Bar
    const io::IO
    phase::Union{Nothing,Int32}
    drawn_at::Float64
end

put_line(bar::Bar, line) = (print(bar.io, "\r" * rpad(line, LINE_WIDTH) * "\r"); flush(bar.io))

function draw!(bar::Bar, progress::CProgress)
    progress.phase == bar.phase && time() - bar.drawn_at < REDRAW_SECONDS && return nothing
    bar.phase, bar.drawn_at = progress.phase, time()
    phase = unsafe_string(@ccall libspectral.spectral_phase_name(progress.phase::Int32)::Cstring)
    filled = rpad("="^round(Int, BAR_WIDTH * progress.fraction), BAR_WIDTH)
    has_energy = phase == "optimization" && progress.iterations > 0
    detail = has_energy ? @sprintf("%5d  E = %.5g", progress.iterations, progress.energy) : ""
    return put_line(bar, @sprintf("%-12s [%s] %3.0f%% %s", phase, filled, 100 * progress.fraction, detail))
end

function copy_embedding(x::CMatrix, transposed::Bool)
    entry(row, col) = unsafe_load(Ptr{Float64}(x.data), 1 + row * x.row_stride + col * x.col_stride)
    rows, cols = 0:(Int(x.rows) - 1), 0:(Int(x.cols) - 1)
    return transposed ? entry.(rows', cols) : entry.(rows, cols')
end

function callback_state(progress::CProgress, transposed::Bool)
    return (;
        iteration_ended=progress.iteration_ended != 0,
        lambda_ended=progress.lambda_ended != 0,
        embedding=copy_embedding(progress.embedding, transposed),
        iterations=Int(progress.iterations),
        evaluations=Int(progress.evaluations),
        progress.seconds,
        progress.lambda,
        progress.energy,
        progress.gradient_norm,
        progress.step_size,
    )
end

# As `checked`, with a bar and a callback.
function watched(call, progress::Union{Bool,IO}, @nospecialize(callback = nothing); transposed::Bool)
    bar = progress === false ? nothing : Bar(progress === true ? stderr : progress, nothing, 0.0)
    hook = function (state::CProgress)
        bar === nothing || draw!(bar, state)
        callback === nothing && return false
        return state.embedding.data != C_NULL && callback(callback_state(state, transposed)) === true
    end
    try
        checked(call, hook; transposed)
    finally
        bar === nothing || bar.phase === nothing || put_line(bar, "")
    end
end
