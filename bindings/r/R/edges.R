# A list of a graph's edges, which the library reads as sparse affinities.

edge_columns <- function(x) {
  if (!is_a(x, "data.frame") && !is.matrix(x)) refuse_class(x, "x", "a matrix or a data frame of edges")
  x <- as.data.frame(x)
  # A list or a matrix, such as the edges' geometry, holds neither nodes nor weights.
  is_vector <- vapply(x, function(column) is.atomic(column) && NCOL(column) == 1, NA)
  lapply(replace(as.list(x), !is_vector, list(rep(NA_character_, nrow(x)))), as_column)
}

# As read_input().
edge_input <- function(x) {
  graph <- .Call(C_graph_from_edges, edge_columns(x), options_handle(list()))
  count <- length(graph$offsets) - 1
  data <- compressed(c(count, count), graph$offsets, graph$indices, graph$values, by_row = TRUE, base = 1L)
  list(data = data, kind = "affinities", rows = graph$names, columns = graph$names)
}
