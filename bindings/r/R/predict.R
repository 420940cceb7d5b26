# Placing new points.

# Where the model's columns are in the new data: NULL if they are to be taken as they come.
column_order <- function(wanted, found, name = "newdata") {
  if (is.null(wanted) || is.null(found) || identical(wanted, found)) return(NULL)
  absent <- setdiff(wanted, found)
  if (length(absent) > 0) {
    fail("`", name, "` has ", length(found), " columns and the model ", length(wanted), ": it lacks ", quoted(absent))
  }
  repeated <- intersect(wanted, c(wanted[duplicated(wanted)], found[duplicated(found)]))
  if (length(repeated) > 0) fail("columns cannot be matched by name, since several are named ", quoted(repeated))
  match(wanted, found)
}

# The columns of a matrix inside a data frame get their names when it is spread out.
spread_matrices <- function(frame) {
  if (any(vapply(frame, is.matrix, NA))) frame_matrix(frame, "newdata") else frame
}

is_one_point <- function(x) {
  is.atomic(x) && is.numeric(x) && is.null(dim(x))
}

as_rows <- function(newdata) {
  if (is_a(newdata, "dist")) fail("`newdata` must hold distances to the model's points, which a dist cannot")
  if (is_a(newdata, "data.frame")) return(spread_matrices(newdata))
  if (is_sparse(newdata) || is_neighbors(newdata)) return(newdata)
  if (is_one_point(newdata)) return(t(newdata))
  plain_matrix(newdata, "newdata", "a matrix or a data frame, a Matrix, or neighbour lists")
}

# The model's column names are of features if it was made from points, and of points otherwise.
placement_order <- function(model, input, found) {
  comparable <- is.null(input) || identical(input == "points", model$input == "points")
  if (comparable && !is.null(model$columns)) return(column_order(model$columns, found))
  of_points <- !identical(if (is.null(input)) model$input else input, "points")
  if (of_points) point_order(model[["rows"]], found, "the column names of `newdata`")
}

placement_names <- c(
  "placement_perplexity", "placement_neighbors", "max_iterations", "tolerance", "threads", "memory_limit"
)

# The library would pass over its other options in silence, and `perplexity` is an easy slip.
placement_options <- function(options) {
  unread <- intersect(names(given(options)), setdiff(spectral_options()$name, placement_names))
  if (length(unread) > 0) fail("`", unread[1], "` has no effect on placing, which has ", toString(placement_names))
  options_handle(options)
}

predict.spectral_model <- function(object, newdata, ..., input = NULL, progress = interactive()) {
  check_version(object)
  if (!is.raw(object$bytes)) fail("the model has lost its `bytes`", kind = "corrupt")
  newdata <- as_rows(newdata)
  order <- placement_order(object, input, colnames(newdata))
  if (!is.null(order)) newdata <- newdata[, order, drop = FALSE]
  new <- read_input(newdata, input, "newdata", object$input, object$points)
  if (new$kind != "points" && !is.list(new$data)) new$data <- all_entries(new$data)
  options <- placement_options(list(...))
  handle <- .Call(C_model_load, object$bytes)
  on.exit(.Call(C_free_handle, handle))
  placed <- locating(
    watching(function(hook) .Call(C_model_transform, handle, new$data, new$kind, options, hook), progress),
    if (is.null(order)) new$place else moved(NULL, order)
  )
  rownames(placed) <- new$rows
  placed
}

predict.spectral_embedding <- function(object, newdata, ...) {
  check_version(object)
  if (missing(newdata)) {
    if (...length() > 0) fail("`newdata` is missing: the new points must be the second argument, or have that name")
    return(object$embedding)
  }
  if (is.null(object$model)) fail("this result has no model: make it with `model = TRUE`")
  predict(object$model, newdata, ...)
}
