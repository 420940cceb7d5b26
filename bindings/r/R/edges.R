# A list of a graph's edges, as sparse affinities.

# Numbers that imply more nodes than this for each edge are identifiers, and would fill the memory with isolated points.
most_nodes_an_edge <- 1000

names_by_position <- function(count) {
  if (!count %in% 2:3) fail("an edge list has columns named `from` and `to`, or else 2 or 3 columns, not ", count)
  c("from", "to", "weight")[seq_len(count)]
}

# `from`, `to` and `weight`: the columns of those names, or else the only two or three.
edge_columns <- function(x) {
  if (!is_a(x, "data.frame") && !is.matrix(x)) refuse_class(x, "x", "a matrix or a data frame of edges")
  x <- as.data.frame(x)
  if (nrow(x) == 0) fail("the edge list has no rows")
  if (!all(c("from", "to") %in% names(x))) names(x) <- names_by_position(ncol(x))
  if (is.null(x[["weight"]])) x$weight <- 1
  columns <- as.list(x)[c("from", "to", "weight")]
  for (name in names(columns)) {
    if (!is.atomic(columns[[name]]) || NCOL(columns[[name]]) != 1) refuse_class(columns[[name]], name, "a vector")
  }
  # A class such as integer64 keeps its numbers in another encoding.
  lapply(columns, function(column) if (is.numeric(column)) as.double(column) else column)
}

refuse_edge <- function(wrong, values, what, rule) {
  edge <- which(wrong)[1]
  if (!is.na(edge)) fail("edge ", edge, " has the ", what, " ", values[edge], ": ", rule, kind = "invalid_data")
}

numbered_nodes <- function(from, to) {
  most <- min(most_nodes_an_edge * length(from), .Machine$integer.max - 1)
  for (nodes in list(from, to)) {
    refuse_edge(nodes < 1 | nodes != round(nodes), nodes, "node", "nodes are names, or whole numbers from 1")
    refuse_edge(nodes > most, nodes, "node", "most nodes would have no edge. Number them from 1, or pass them as text")
  }
  list(from = from, to = to, count = max(from, to))
}

# Two factors give the nodes in the order of their levels, used or not. Text gives them in the order of first mention.
named_nodes <- function(from, to) {
  ends <- lapply(list(from, to), function(end) if (is.numeric(end)) vapply(end, number_text, "") else as.character(end))
  names <- unique(if (is.factor(from) && is.factor(to)) c(levels(from), levels(to)) else c(do.call(rbind, ends)))
  list(from = match(ends[[1]], names), to = match(ends[[2]], names), count = length(names), names = names)
}

# As read_input(). Each edge joins its nodes both ways, and the library adds up repeated ones.
edge_input <- function(x) {
  edges <- edge_columns(x)
  for (end in edges[c("from", "to")]) refuse_edge(is.na(end), end, "node", "every edge needs two")
  weights <- edges$weight
  if (!is.numeric(weights) && !is.logical(weights)) refuse_class(weights, "weight", "numeric")
  refuse_edge(!is.finite(weights) | weights < 0, weights, "weight", "it must be finite and not negative")
  read_nodes <- if (is.numeric(edges$from) && is.numeric(edges$to)) numbered_nodes else named_nodes
  nodes <- read_nodes(edges$from, edges$to)
  rows <- c(nodes$from, nodes$to)
  by_row <- order(rows)
  data <- compressed(
    rep(nodes$count, 2), cumsum(c(1, tabulate(rows, nodes$count))), c(nodes$to, nodes$from)[by_row],
    rep(weights, 2)[by_row], by_row = TRUE, base = 1L
  )
  list(data = data, kind = "affinities", rows = nodes$names, columns = nodes$names)
}
