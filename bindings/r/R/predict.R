# Placing new points.

# Where the model's columns are in the new data: NULL if they are to be taken as they come.
column_order <- function(wanted, found) {
  if (is.null(wanted) || is.null(found) || identical(wanted, found)) return(NULL)
  absent <- setdiff(wanted, found)
  if (length(absent) > 0) {
    fail("`newdata` has ", length(found), " columns and the model ", length(wanted), ": it lacks ", quoted(absent))
  }
  repeated <- intersect(wanted, c(wanted[duplicated(wanted)], found[duplicated(found)]))
  if (length(repeated) > 0) fail("columns cannot be matched by name, since several are named ", quoted(repeated))
  match(wanted, found)
}

# The library counts the columns that it was given, and the user those of `newdata`.
recount_column <- function(error, order) {
  place <- regexpr("(?<=column )[0-9]+", error$message, perl = TRUE)
  if (!is.null(order)) regmatches(error$message, place) <- order[as.integer(regmatches(error$message, place))]
  stop(error)
}

as_rows <- function(newdata) {
  if (inherits(newdata, "dist")) fail("`newdata` must hold distances to the model's points, which a dist cannot")
  # The columns of a matrix inside a data frame get their names when it is spread out.
  if (is.data.frame(newdata) && any(vapply(newdata, is.matrix, NA))) return(frame_matrix(newdata, "newdata"))
  if (is.numeric(newdata) && is.null(dim(newdata))) t(newdata) else newdata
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
  # The names are of features for a model of points, and of points for the others.
  comparable <- is.null(input) || identical(input == "points", object$input == "points")
  order <- if (comparable) column_order(object$columns, colnames(newdata))
  if (!is.null(order)) newdata <- newdata[, order, drop = FALSE]
  new <- read_input(newdata, input, "newdata", object$input, object$points)
  if (new$kind != "points" && !is.list(new$data)) new$data <- all_entries(new$data)
  options <- placement_options(list(...))
  handle <- .Call(C_model_load, object$bytes)
  on.exit(.Call(C_free_handle, handle))
  placed <- tryCatch(
    watching(function(hook) .Call(C_model_transform, handle, new$data, new$kind, options, hook), progress),
    spectral_invalid_data = function(error) recount_column(error, order)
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
