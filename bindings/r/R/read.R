# Reading a problem's state with `$`.

stat_names <- c(
  "points", "dims", "iterations", "evaluations", "cg_iterations", "energy", "kl", "gradient_norm", "step_size",
  "lambda", "kappa", "search_recall"
)

timed_parts <- c(
  "pca", "neighbors", "affinities", "init", "factor", "optimization", "attraction", "repulsion", "direction"
)

read_affinities <- function(handle, names) {
  if (!requireNamespace("Matrix", quietly = TRUE)) fail("reading the affinities needs the package Matrix")
  rows <- .Call(C_problem_affinities, handle)
  Matrix::sparseMatrix(
    j = rows$indices, p = rows$offsets, x = rows$values, index1 = FALSE, dims = rep(length(rows$offsets) - 1, 2),
    dimnames = list(names, names)
  )
}

read_trace <- function(handle, names) {
  columns <- sapply(
    c("energy", "lambda", "evaluations", "seconds"), function(name) .Call(C_problem_vector, handle, name),
    simplify = FALSE
  )
  data.frame(iteration = seq_along(columns$energy), columns)
}

read_seconds <- function(handle, names) {
  vapply(timed_parts, function(part) .Call(C_problem_stat, handle, paste0("seconds_", part)), 0)
}

read_point_values <- function(handle, name, names) {
  values <- .Call(C_problem_vector, handle, name)
  stats::setNames(values, if (length(values) > 0) names)
}

# Each takes the handle and the points' names.
readers <- list(
  embedding = function(handle, names) `rownames<-`(.Call(C_problem_embedding, handle), names),
  gradient = function(handle, names) `rownames<-`(.Call(C_problem_gradient, handle), names),
  affinities = read_affinities,
  point_kl = function(handle, names) read_point_values(handle, "kl", names),
  point_precision = function(handle, names) read_point_values(handle, "precision", names),
  stop = function(handle, names) .Call(C_problem_stop, handle),
  trace = read_trace,
  seconds = read_seconds,
  options = function(handle, names) options_in_effect(handle)
)

`$.spectral_problem` <- function(x, name) {
  if (name %in% stat_names) return(.Call(C_problem_stat, handle_of(x), name))
  if (!name %in% names(readers)) {
    fail("a problem has no `", name, "`: it has ", quoted(c(names(readers), stat_names), Inf))
  }
  readers[[name]](handle_of(x), row_names_of(x))
}

`$<-.spectral_problem` <- function(x, name, value) { # nolint: object_name_linter.
  fail("a problem is changed by spectral_configure(), not by assignment")
}

.DollarNames.spectral_problem <- function(x, pattern = "") { # nolint: object_name_linter.
  grep(pattern, c(names(readers), stat_names), value = TRUE)
}
