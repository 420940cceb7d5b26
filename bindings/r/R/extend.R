# Growing a problem by new points.

# Where only one side has names, the other's points are named by their row numbers.
joined_names <- function(old, new, old_count, new_count) {
  if (is.null(old) && is.null(new)) return(NULL)
  c(if (is.null(old)) seq_len(old_count) else old, if (is.null(new)) old_count + seq_len(new_count) else new)
}

spectral_extend <- function(problem, newdata, ..., labels = NULL, progress = interactive()) {
  handle <- handle_of(problem)
  old <- unclass(problem)
  if (old$input != "points") fail("only a problem made from points can be extended, and this is of ", old$input)
  new <- read_new(newdata, old, "points")
  rows <- joined_names(old$rows, new$rows, as.integer(problem$points), point_count(new))
  settings <- split_settings(list(..., labels = labels), rows)
  options <- options_handle(settings$options)
  make <- function(hook) .Call(C_problem_extend, handle, new$data, options, hook)
  data <- list(kind = "points", rows = rows, columns = old$columns)
  own_problem(locating(watching(make, progress), new$place), data, settings)
}
