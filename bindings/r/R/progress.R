# What the library's monitor does in R: draw the progress bar and call the user's function.

bar_width <- 24
line_width <- 72

# Often enough to look alive, and seldom enough to cost nothing.
redraw_seconds <- 0.1

bar_line <- function(state) {
  filled <- round(bar_width * state$fraction)
  bar <- paste0(strrep("=", filled), strrep(" ", bar_width - filled))
  has_energy <- state$phase == "optimization" && state$iterations > 0
  detail <- if (has_energy) sprintf("%5.0f  E = %.5g", state$iterations, state$energy) else ""
  sprintf("%-12s [%s] %3.0f%% %s", state$phase, bar, 100 * state$fraction, detail)
}

progress_bar <- function() {
  phase <- NULL
  drawn_at <- 0
  put <- function(line) message("\r", formatC(line, width = -line_width), "\r", appendLF = FALSE)
  draw <- function(state) {
    now <- proc.time()[["elapsed"]]
    if (identical(state$phase, phase) && now - drawn_at < redraw_seconds) return()
    phase <<- state$phase
    drawn_at <<- now
    put(bar_line(state))
  }
  list(draw = draw, erase = function() if (!is.null(phase)) put(""))
}

callback_state <- function(state, row_names) {
  rownames(state$embedding) <- row_names
  state[setdiff(names(state), c("phase", "fraction"))]
}

# Calls `work` with the hook that the C glue is to run at each report: NULL if there is nothing to do.
watching <- function(work, progress, callback = NULL, row_names = NULL) {
  progress <- check_flag(progress, "progress")
  if (!progress && is.null(callback)) return(work(NULL))
  bar <- progress_bar()
  on.exit(bar$erase())
  work(function(state) {
    if (progress) bar$draw(state)
    !is.null(callback) && !is.null(state$embedding) && isTRUE(callback(callback_state(state, row_names)))
  })
}

check_callback <- function(callback) {
  if (!is.null(callback) && !is.function(callback)) fail("`callback` must be a function or NULL")
}
