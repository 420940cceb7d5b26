# The search object: a list around the library's handle. As in a problem, `$` reads the library's state.

is_search <- function(x) {
  is_a(x, "spectral_search")
}

search_handle <- function(search) {
  check_version(search)
  .subset2(search, "handle")
}

# `points` comes from read_input().
new_search <- function(points, options, progress) {
  options <- options_handle(with_seed(given(options)))
  make <- function(hook) .Call(C_search_new, points$data, options, hook)
  handle <- locating(watching(make, progress), points$place)
  fields <- list(version = object_version, handle = handle, rows = points$rows, columns = points$columns)
  structure(fields, class = "spectral_search")
}

spectral_search <- function(x, neighbors = NULL, metric = NULL, pca = NULL, ..., progress = interactive()) {
  if (is_graph(x)) fail("`x` holds affinities, not points")
  new_search(read_input(x, "points"), list(neighbors = neighbors, metric = metric, pca = pca, ...), progress)
}

# As read_input(), for the calls that make a problem. They also take an edge list, and a search for its points.
problem_input <- function(x, input, name = "x") {
  if (!is.null(input)) check_choice(input, "input", c(input_kinds, "edges"))
  if (!is_search(x)) return(if (identical(input, "edges")) edge_input(x) else read_input(x, input, name))
  if (!is.null(input) && input != "points") {
    fail("`", name, "` is a search, which stands for points, not ", input)
  }
  list(search = x, kind = "points", rows = row_names_of(x), columns = .subset2(x, "columns"))
}

# Each takes the handle and the points' names.
search_readers <- list(
  idx = function(handle, names) `rownames<-`(t(.Call(C_search_indices, handle)), names),
  dist = function(handle, names) `rownames<-`(t(.Call(C_search_distances, handle)), names),
  seconds = function(handle, names) {
    vapply(c("pca", "neighbors"), function(part) .Call(C_search_stat, handle, paste0("seconds_", part)), 0)
  }
)

search_stats <- c("points", "neighbors", "search_recall")

`$.spectral_search` <- function(x, name) {
  if (name %in% search_stats) return(.Call(C_search_stat, search_handle(x), name))
  if (!name %in% names(search_readers)) {
    fail("a search has no `", name, "`: it has ", quoted(c(names(search_readers), search_stats), Inf))
  }
  search_readers[[name]](search_handle(x), row_names_of(x))
}

`$<-.spectral_search` <- function(x, name, value) { # nolint: object_name_linter.
  fail("a search cannot be changed")
}

.DollarNames.spectral_search <- function(x, pattern = "") { # nolint: object_name_linter.
  grep(pattern, c(names(search_readers), search_stats), value = TRUE)
}
