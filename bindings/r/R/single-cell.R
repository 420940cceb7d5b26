# Embedding a reduction or a graph of a Seurat or SingleCellExperiment object, and storing the result in it.

spectral_reduce <- function(object, ...) {
  UseMethod("spectral_reduce")
}

spectral_reduce.default <- function(object, ...) {
  fail("`object` must be a Seurat or a SingleCellExperiment, not ", class_text(object), ": use spectral_embed()")
}

check_part <- function(part, what, present) {
  if (!is.character(part) || length(part) != 1) fail("`", what, "` must be one name")
  if (!part %in% present) {
    others <- if (length(present) > 0) quoted(present, 20) else "none"
    fail("the object has no ", what, " ", quoted(part), ": it has ", others)
  }
  part
}

# All is checked before the run, so that a finished one can be stored.
check_request <- function(chose_reduction, components, graph, name, options) {
  if (!is.null(graph) && chose_reduction) fail("give a `reduction` or a `graph`, not both")
  if (!is.null(graph) && !is.null(components)) fail("`components` are of a reduction, and do not apply to a `graph`")
  if (!is.null(name) && !(is.character(name) && isTRUE(name == make.names(name)))) {
    fail("`name` must be one syntactic name, such as \"tsne_30\"")
  }
  if (length(options[["dims"]]) > 1) {
    fail("`dims` is the number of the map's dimensions: choose the reduction's columns with `components`")
  }
}

chosen_components <- function(points, components) {
  if (is.null(components)) return(points)
  if (!is.numeric(components) || !all(components %in% seq_len(ncol(points)))) {
    fail("`components` must be numbers from 1 to ", ncol(points))
  }
  # As Seurat's `dims`, these are columns, and one alone is more likely meant as their number.
  if (length(components) < 2) fail("`components` must list two or more columns, as 1:30 does")
  points[, components, drop = FALSE]
}

# `labels` may name a column of the cells' data, which `column(name)` reads.
cell_labels <- function(labels, column) {
  if (is.character(labels) && length(labels) == 1) column(labels) else labels
}

named_coordinates <- function(fit, prefix) {
  `colnames<-`(fit$embedding, paste0(prefix, seq_len(ncol(fit$embedding))))
}

seurat_graph <- function(object, graph) {
  graph <- object[[check_part(graph, "graph", c(SeuratObject::Graphs(object), SeuratObject::Neighbors(object)))]]
  if (is_graph(graph)) return(graph)
  index <- SeuratObject::Indices(graph)
  rownames(index) <- SeuratObject::Cells(graph)
  list(index = index, distance = unname(SeuratObject::Distances(graph)))
}

# Seurat would replace a key that is taken with a random one.
seurat_key <- function(object, name) {
  taken <- SeuratObject::Key(object)
  keys <- paste0(gsub("[^[:alnum:]]", "", name), c("", letters), "_")
  setdiff(keys, taken[names(taken) != name])[1]
}

# nolint start: object_name_linter, object_length_linter.

spectral_reduce.Seurat <- function(object, ..., reduction = "pca", components = NULL, graph = NULL, name = NULL,
                                   labels = NULL) {
  check_request(!missing(reduction) && !is.null(reduction), components, graph, name, list(...))
  reductions <- SeuratObject::Reductions(object)
  data <- object[[]]
  if (isTRUE(name %in% setdiff(c(names(object), names(data)), reductions))) {
    fail("the object has a ", quoted(name), " that is no reduction: choose another `name`")
  }
  if (is.null(graph)) {
    source <- object[[check_part(reduction, "reduction", reductions)]]
    x <- chosen_components(SeuratObject::Embeddings(source), components)
  } else {
    x <- source <- seurat_graph(object, graph)
  }
  column <- function(name) stats::setNames(data[[check_part(name, "column", names(data))]], rownames(data))
  fit <- spectral_embed(x, ..., labels = cell_labels(labels, column))
  if (is.null(name)) name <- fit$method
  key <- seurat_key(object, name)
  assay <- c(if (isS4(source)) SeuratObject::DefaultAssay(source), SeuratObject::DefaultAssay(object))[1]
  object[[name]] <- SeuratObject::CreateDimReducObject(
    named_coordinates(fit, key), key = key, assay = assay, global = TRUE, misc = list(fit = fit)
  )
  if (!is.null(fit[["point_recall"]])) object[[paste0(name, "_recall")]] <- fit$point_recall
  object
}

spectral_reduce.SingleCellExperiment <- function(object, ..., reduction = "PCA", components = NULL, graph = NULL,
                                                 name = NULL, labels = NULL) {
  check_request(!missing(reduction) && !is.null(reduction), components, graph, name, list(...))
  labels <- cell_labels(labels, function(name) object[[check_part(name, "column", utils::.DollarNames(object, ""))]])
  if (is.null(graph)) {
    check_part(reduction, "reduction", SingleCellExperiment::reducedDimNames(object))
    x <- chosen_components(SingleCellExperiment::reducedDim(object, reduction), components)
    fit <- spectral_embed(x, ..., labels = labels)
  } else {
    check_part(graph, "graph", SingleCellExperiment::colPairNames(object))
    x <- SingleCellExperiment::colPair(object, graph, asSparse = TRUE)
    dimnames(x) <- list(colnames(object), colnames(object))
    embed <- function(..., input = "affinities") spectral_embed(x, ..., labels = labels, input = input)
    fit <- embed(...)
  }
  if (is.null(name)) name <- toupper(fit$method)
  SingleCellExperiment::reducedDim(object, name) <- named_coordinates(fit, name)
  S4Vectors::metadata(object)$spectral[[name]] <- fit
  if (!is.null(fit[["point_recall"]])) object[[paste0(name, "_recall")]] <- unname(fit$point_recall)
  object
}

# nolint end
