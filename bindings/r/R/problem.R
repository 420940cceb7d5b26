# The problem object: a list around the library's handle, which copies of the object share.

# Of the lists that users may save: results, models and problems. Raise it when a field changes its meaning, and go on
# reading the older ones.
object_version <- 1L

check_version <- function(object) {
  if (!isTRUE(.subset2(object, "version") <= object_version)) {
    fail("this object was saved by a newer version of spectralembed, or was altered", kind = "corrupt")
  }
}

# `$` reads the library's state, so the list's own elements are read with these.
handle_of <- function(problem) {
  if (!inherits(problem, "spectral_problem")) fail("`problem` must come from spectral_problem()")
  check_version(problem)
  .subset2(problem, "handle")
}

row_names_of <- function(problem) {
  .subset2(problem, "rows")
}

free_problem <- function(problem) {
  .Call(C_free_handle, handle_of(problem))
}

# `init` and `repulsive_weights` take a matrix as well as a word; the library has a call of its own for each.
split_settings <- function(options) {
  options <- given(options)
  is_matrix <- names(options) %in% c("init", "repulsive_weights") & !vapply(options, is.character, NA)
  start <- options[is_matrix][["init"]]
  weights <- options[is_matrix][["repulsive_weights"]]
  list(
    options = options[!is_matrix],
    start = if (!is.null(start)) dense_matrix(start, "init"),
    weights = if (!is.null(weights)) any_matrix(weights, "repulsive_weights")
  )
}

set_matrices <- function(handle, settings) {
  if (!is.null(settings$weights)) .Call(C_problem_set_repulsive, handle, settings$weights)
  if (!is.null(settings$start)) .Call(C_problem_set_embedding, handle, settings$start)
}

problem_warnings <- function(handle) {
  lines_of(.Call(C_problem_warnings, handle))
}

new_problem <- function(x, input, options, progress) {
  data <- read_input(x, input)
  settings <- split_settings(options)
  # A start for other points, or a transposed one, says nothing of the dimensions.
  count <- if (is.list(data$data)) data$data$dim[1] else nrow(data$data)
  if (is.null(settings$options[["dims"]]) && identical(nrow(settings$start), count)) {
    settings$options$dims <- ncol(settings$start)
  }
  options <- options_handle(with_seed(settings$options))
  handle <- watching(function(hook) .Call(C_problem_new, data$data, data$kind, options, hook), progress)
  on.exit(.Call(C_free_handle, handle))
  set_matrices(handle, settings)
  for (line in problem_warnings(handle)) warn(line)
  on.exit()
  fields <- list(version = object_version, handle = handle, input = data$kind, rows = data$rows, columns = data$columns)
  structure(fields, class = "spectral_problem")
}

spectral_problem <- function(x, ..., input = NULL, progress = interactive()) {
  new_problem(x, input, list(...), progress)
}

spectral_clone <- function(problem) {
  handle <- .Call(C_problem_clone, handle_of(problem))
  problem[["handle"]] <- handle
  problem
}

spectral_configure <- function(problem, ...) {
  handle <- handle_of(problem)
  settings <- split_settings(list(...))
  options <- options_handle(settings$options)
  apply_to <- function(handle) {
    .Call(C_problem_configure, handle, options)
    set_matrices(handle, settings)
  }
  # Matrices take further calls. A trial on a clone keeps a failure in one of them from leaving half a change.
  if (!is.null(settings$start) || !is.null(settings$weights)) {
    trial <- spectral_clone(problem)
    on.exit(free_problem(trial))
    apply_to(handle_of(trial))
  }
  apply_to(handle)
  invisible(problem)
}

# Runs `work(handle, hook)`, then warns of whatever the library adjusted or left unfinished meanwhile.
advance <- function(problem, work, callback, progress) {
  handle <- handle_of(problem)
  check_callback(callback)
  known <- problem_warnings(handle)
  watching(function(hook) work(handle, hook), progress, callback, row_names_of(problem))
  for (line in setdiff(problem_warnings(handle), known)) warn(line)
  stop <- problem$stop
  if (stop %in% c("max_iterations", "max_seconds")) {
    warn("stopped at the limit ", stop, " = ", .Call(C_problem_option, handle, stop), ", before converging")
  }
  invisible(problem)
}

spectral_step <- function(problem, n = 1) {
  check_number(n, "n", 1, .Machine$integer.max, whole = TRUE)
  steps <- function(handle, hook) {
    for (i in seq_len(n)) {
      .Call(C_problem_step, handle, hook)
      if (problem$stop != "running") break
    }
  }
  advance(problem, steps, NULL, FALSE)
}

spectral_run <- function(problem, path = NULL, callback = NULL, progress = interactive()) {
  if (!is.null(path) && (!is.numeric(path) || length(path) == 0)) fail("`path` must hold one or more values of lambda")
  advance(problem, function(handle, hook) .Call(C_problem_run, handle, as.double(path), hook), callback, progress)
}
