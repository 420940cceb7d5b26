# Models: the library's saved bytes in a plain list, so that they need no care when they are saved or sent.

# Takes over the handle, and frees it.
new_model <- function(handle, input, columns) {
  force(handle)
  on.exit(.Call(C_free_handle, handle))
  sizes <- sapply(c("points", "dims", "features"), function(name) .Call(C_model_stat, handle, name), simplify = FALSE)
  model <- c(sizes, list(input = input, columns = columns, bytes = .Call(C_model_save, handle)))
  structure(c(model, version = object_version), class = "spectral_model")
}

# A finished embedding is worth having even if no model can be made of it.
problem_model <- function(problem) {
  without <- function(error) {
    warn("the result has no model, so it cannot place new points: ", conditionMessage(error))
    NULL
  }
  fields <- unclass(problem)
  tryCatch(
    new_model(.Call(C_model_from_problem, handle_of(problem)), fields$input, fields$columns),
    spectral_invalid_argument = without, spectral_out_of_memory = without
  )
}

fit_model <- function(make, points, progress) {
  handle <- watching(make, progress)
  warnings <- lines_of(.Call(C_model_warnings, handle))
  model <- new_model(handle, "points", points$columns)
  for (line in warnings) warn(line)
  model
}

spectral_model <- function(x, embedding, ..., progress = interactive()) {
  points <- read_input(x, "points")
  embedding <- dense_matrix(embedding, "embedding")
  options <- options_handle(with_seed(list(...)))
  fit_model(function(hook) .Call(C_model_from_points, points$data, embedding, options, hook), points, progress)
}

spectral_nca <- function(x, labels, ..., progress = interactive()) {
  points <- read_input(x, "points")
  if (is.list(points$data)) fail("`x` must be dense for spectral_nca()")
  if (anyNA(labels)) fail("label ", which(is.na(labels))[1], " is NA", kind = "invalid_data")
  classes <- match(labels, unique(labels))
  options <- options_handle(with_seed(list(...)))
  fit_model(function(hook) .Call(C_model_fit_nca, points$data, classes, options, hook), points, progress)
}
