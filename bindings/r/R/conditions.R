# Errors and warnings, with classes that handlers can select by.

fail <- function(..., kind = "invalid_argument") {
  stop(errorCondition(paste0(...), class = c(paste0("spectral_", kind), "spectral_error")))
}

warn <- function(...) {
  warning(warningCondition(paste0(...), class = "spectral_warning"))
}

# The C glue calls this when the library fails. The library cannot tell R's NA from any other NaN.
library_error <- function(kind, message) {
  fail(sub("NaN at", "NA or NaN at", message, fixed = TRUE), kind = kind)
}

# What to take from the containers that users most often pass whole.
class_advice <- c(
  Seurat = "Embeddings(object, \"pca\"), or one of its graphs; spectral_reduce() takes the whole object",
  DimReduc = "Embeddings(object)",
  Neighbor = "list(index = Indices(object), distance = Distances(object))",
  SingleCellExperiment = "reducedDim(object, \"PCA\"); spectral_reduce() takes the whole object",
  SummarizedExperiment = "t(assay(object))",
  igraph = "as_adjacency_matrix(object), with input = \"affinities\"",
  prcomp = "object$x",
  Rtsne = "object$Y",
  spectral_embedding = "object$embedding",
  dist = "as.matrix(object)"
)

class_text <- function(x) {
  paste("an object of class", quoted(class(x)[1]))
}

refuse_class <- function(x, name, wanted, cause = NULL) {
  known <- intersect(class(x), names(class_advice))
  advice <- if (length(known) > 0) paste0(". Try ", class_advice[[known[1]]])
  fail("`", name, "` must be ", wanted, ", not ", class_text(x), if (!is.null(cause)) paste0(" (", cause, ")"), advice)
}

lines_of <- function(text) {
  strsplit(text, "\n", fixed = TRUE)[[1]]
}

check_flag <- function(value, name) {
  if (!(is.logical(value) || is.numeric(value)) || length(value) != 1 || !value %in% 0:1) {
    fail("`", name, "` must be TRUE or FALSE")
  }
  as.logical(value)
}

check_number <- function(value, name, low, high = Inf, whole = FALSE) {
  if (!is.numeric(value) || !isTRUE(value >= low & value <= high & (!whole | value == round(value)))) {
    range <- if (is.finite(high)) paste("from", low, "to", high) else paste("of", low, "or more")
    fail("`", name, "` must be a ", if (whole) "whole ", "number ", range)
  }
  value
}

check_choice <- function(value, name, choices) {
  if (!is.character(value) || !isTRUE(value %in% choices)) {
    fail("`", name, "` must be one of ", quoted(choices))
  }
  value
}

quoted <- function(names, limit = 5) {
  more <- if (length(names) > limit) paste(" and", length(names) - limit, "more")
  paste0(paste0("\"", utils::head(names, limit), "\"", collapse = ", "), more)
}
