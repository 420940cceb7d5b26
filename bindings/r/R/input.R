# R's many containers as the two that the C glue reads: a plain matrix, or a compressed() one.

input_kinds <- c("points", "distances", "affinities")

compressed <- function(dim, offsets, indices, values, by_row, base) {
  list(
    dim = as.integer(dim), offsets = as.integer(offsets), indices = as.integer(indices), values = as.double(values),
    by_row = by_row, base = base
  )
}

frame_matrix <- function(x, name) {
  usable <- vapply(x, function(column) is.numeric(column) || is.logical(column), NA)
  if (!all(usable)) {
    fail("`", name, "` has columns that are not numeric: ", quoted(names(x)[!usable]), kind = "invalid_data")
  }
  x <- as.data.frame(x)
  # A class such as integer64 keeps its numbers in another encoding.
  x[] <- lapply(x, function(column) if (is.object(column) && is.null(dim(column))) as.double(column) else column)
  as.matrix(x)
}

dense_matrix <- function(x, name) {
  if (length(dim(x)) != 2) fail("`", name, "` must be a matrix or a data frame, not ", quoted(class(x)[1]))
  x <- if (is.data.frame(x)) frame_matrix(x, name) else as.matrix(x)
  if (!typeof(x) %in% c("double", "integer", "logical", "raw")) {
    fail("`", name, "` must be numeric, not ", typeof(x), kind = "invalid_data")
  }
  # The library would take an integer NA for a large negative number.
  if (!is.double(x) && anyNA(x)) storage.mode(x) <- "double"
  x
}

is_sparse <- function(x) {
  isS4(x) && methods::is(x, "sparseMatrix")
}

any_matrix <- function(x, name) {
  if (!is_sparse(x)) return(dense_matrix(x, name))
  for (class in c("dMatrix", "generalMatrix", "CsparseMatrix")) x <- methods::as(x, class)
  compressed(x@Dim, x@p, x@i, x@x, by_row = FALSE, base = 0L)
}

# Every entry of a dense matrix, zeros too, for the calls that take only sparse ones.
all_entries <- function(x) {
  if (length(x) >= .Machine$integer.max) fail("a dense matrix of this size is too large: pass a sparse one")
  compressed(dim(x), 0:ncol(x) * nrow(x), row(x) - 1L, x, by_row = FALSE, base = 0L)
}

# The names that BiocNeighbors, uwot, RANN, FNN and dbscan give to the two parts of their results.
index_names <- c("index", "idx", "nn.idx", "nn.index", "id")
distance_names <- c("distance", "dist", "nn.dists", "nn.dist")

is_neighbors <- function(x) {
  is.list(x) && !is.data.frame(x) && is.null(dim(x))
}

# One part of the neighbour lists, from a matrix or from a list with a vector for each point.
flatten_lists <- function(x, choices) {
  field <- choices[choices %in% names(x)][1]
  if (is.na(field)) fail("neighbour lists must have an element named `", choices[1], "`")
  part <- x[[field]]
  if (is_neighbors(part)) {
    return(list(values = unlist(part, use.names = FALSE), lengths = unname(lengths(part)), names = names(part)))
  }
  part <- dense_matrix(part, field)
  list(values = as.vector(t(part)), lengths = rep(ncol(part), nrow(part)), names = rownames(part))
}

# The library would give the neighbour's index as the column, not its place in the list.
check_list_distances <- function(distance, present) {
  bad <- which(present & !(is.finite(distance$values) & distance$values >= 0))[1]
  if (is.na(bad)) return()
  ends <- c(0, cumsum(distance$lengths))
  row <- sum(ends < bad)
  fail(
    "the distances hold ", distance$values[bad], " at row ", row, ", column ", as.integer(bad - ends[row]),
    ": values must be finite and not negative", kind = "invalid_data"
  )
}

neighbor_input <- function(x, references) {
  index <- flatten_lists(x, index_names)
  distance <- flatten_lists(x, distance_names)
  if (!identical(index$lengths, distance$lengths)) fail("the neighbours' indices and distances differ in shape")
  if (is.character(index$values) || is.character(distance$values)) fail("neighbour lists must be numeric")
  count <- length(index$lengths)
  present <- !is.na(index$values)
  rows <- rep(seq_len(count), index$lengths)[present]
  indices <- as.vector(index$values[present], "numeric")
  bad <- which(indices != round(indices) | abs(indices) > .Machine$integer.max)[1]
  if (!is.na(bad)) {
    fail("row ", rows[bad], " of the neighbours has ", indices[bad], ", which is not an index", kind = "invalid_data")
  }
  check_list_distances(distance, present)
  shape <- c(count, if (is.null(references)) count else references)
  offsets <- cumsum(c(1L, tabulate(rows, count)))
  data <- compressed(shape, offsets, indices, distance$values[present], by_row = TRUE, base = 1L)
  list(data = data, kind = "distances", rows = index$names, columns = NULL)
}

dist_input <- function(x) {
  data <- .Call(C_expand_dist, if (is.double(x)) x else as.double(x), attr(x, "Size"))
  list(data = data, kind = "distances", rows = attr(x, "Labels"), columns = attr(x, "Labels"))
}

# The data, what it holds, and the names of its rows and columns. `references` is the number of points that neighbour
# lists refer to, if not to their own.
read_input <- function(x, input, name = "x", default = "points", references = NULL) {
  if (!is.null(input)) check_choice(input, "input", input_kinds)
  if (is_neighbors(x) || inherits(x, "dist")) {
    if (!is.null(input) && input != "distances") fail("`", name, "` holds distances, not ", input)
    return(if (is.list(x)) neighbor_input(x, references) else dist_input(x))
  }
  data <- any_matrix(x, name)
  names <- dimnames(if (is.list(data)) x else data)
  list(data = data, kind = if (is.null(input)) default else input, rows = names[[1]], columns = names[[2]])
}
