# A data frame of any columns as a matrix of numbers, for Rtsne().
#
# The numbers are those of model.matrix(~ . - 1), which Rtsne uses: the first factor gets an indicator for each level,
# and the others their contrasts. A formula cannot hold thousands of columns, a factor of one level or a name twice, so
# the columns are coded one by one. Each becomes a block: its `width`, and the `values` of its `cells`.

# 256 MB as a dense matrix. A column of identifiers has a level for each row, so it gets there with 6 000 rows.
most_dense_cells <- 2^25

# Below this share of filled cells, a sparse matrix is much the smaller.
sparse_share <- 0.25

# contr.poly() refuses more.
most_polynomial_levels <- 95

dense_block <- function(values) {
  list(width = NCOL(values), cells = seq_along(values), values = as.double(values))
}

# An indicator for each level after the first `skipped`. An NA goes into the first column, for the library to report.
indicator_block <- function(column, skipped) {
  codes <- as.integer(column) - skipped
  rows <- which(is.na(codes) | codes > 0)
  codes <- codes[rows]
  list(
    width = max(1, nlevels(column) - skipped), cells = rows + (pmax(codes, 1, na.rm = TRUE) - 1) * length(column),
    values = ifelse(is.na(codes), NA_real_, 1)
  )
}

factor_block <- function(column, first) {
  if (first || nlevels(column) < 2) return(indicator_block(column, skipped = 0))
  scheme <- getOption("contrasts")[1 + is.ordered(column)]
  plain <- is.null(scheme) || scheme == "contr.treatment" || nlevels(column) > most_polynomial_levels
  if (plain && is.null(attr(column, "contrasts"))) return(indicator_block(column, skipped = 1))
  dense_block(stats::contrasts(column)[as.integer(column), , drop = FALSE])
}

# A column as a list of factors and numeric vectors. It may itself be a matrix or a data frame.
simple_columns <- function(column, label) {
  if (length(dim(column)) > 1) {
    parts <- if (is.data.frame(column)) as.list(column) else asplit(matrix(column, nrow(column)), 2)
    return(do.call(c, lapply(unname(parts), simple_columns, label)))
  }
  if (is.factor(column)) return(list(column))
  if (is.logical(column)) return(list(factor(as.vector(column), c(FALSE, TRUE))))
  if (is.character(column)) return(list(factor(as.vector(column))))
  if (!typeof(column) %in% c("double", "integer", "raw") && !inherits(column, "POSIXlt")) {
    fail(
      "column ", label, " of `X` is of type ", typeof(column), ": pass numbers, text, factors or logical values",
      kind = "invalid_data"
    )
  }
  list(as.double(column))
}

join_blocks <- function(blocks, rows) {
  widths <- vapply(blocks, function(block) as.double(block$width), 0)
  cells <- unlist(Map(function(block, before) block$cells + before * rows, blocks, cumsum(widths) - widths))
  values <- unlist(lapply(blocks, function(block) block$values))
  size <- rows * sum(widths)
  if (size > most_dense_cells && length(cells) < sparse_share * size && requireNamespace("Matrix", quietly = TRUE)) {
    at <- cbind((cells - 1) %% rows, (cells - 1) %/% rows) + 1
    return(Matrix::sparseMatrix(at[, 1], at[, 2], x = values, dims = c(rows, sum(widths))))
  }
  joined <- matrix(0, rows, sum(widths))
  joined[cells] <- as.double(values)
  joined
}

# The matrix. Its attribute "frame_columns" tells which of the frame's columns each of its own came from.
coded_frame <- function(x) {
  labels <- as.character(seq_along(x))
  named <- which(!is.na(names(x)) & nzchar(names(x)))
  labels[named] <- paste0(named, " (", encodeString(names(x)[named], quote = "\""), ")")
  if (all(vapply(x, function(column) is.numeric(column) && is.null(dim(column)), NA))) {
    return(structure(dense_matrix(x, "X"), frame_columns = labels))
  }
  columns <- Map(simple_columns, unname(as.list(x)), labels)
  labels <- rep(labels, lengths(columns))
  columns <- do.call(c, columns)
  first <- seq_along(columns) %in% Position(function(column) nlevels(column) > 1, columns)
  code <- function(column, first) if (is.factor(column)) factor_block(column, first) else dense_block(column)
  blocks <- Map(code, columns, first)
  coded <- join_blocks(blocks, as.double(nrow(x)))
  if (.row_names_info(x) > 0) rownames(coded) <- row.names(x)
  attr(coded, "frame_columns") <- rep(labels, vapply(blocks, function(block) as.double(block$width), 0))
  coded
}
