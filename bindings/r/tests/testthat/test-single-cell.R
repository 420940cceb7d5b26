# The packages are only suggested. bindings/r/test installs them, and fails if a test is skipped.

x <- blobs(60)
kinds <- c("ant", "bee")[rep(1:2, each = 30)]
counts <- Matrix::Matrix(t(round(abs(x))), sparse = TRUE)
links <- methods::as(Matrix::Matrix(exp(-as.matrix(dist(x))), sparse = TRUE), "generalMatrix")

coordinates <- function(...) unname(spectral_embed(..., seed = 1)$embedding)

test_that("a Seurat object gains a reduction, from a reduction, a graph or neighbours", {
  skip_if_not_installed("SeuratObject")
  cells <- SeuratObject::CreateSeuratObject(counts, meta.data = data.frame(kind = kinds, row.names = rownames(x)))
  cells[["pca"]] <- SeuratObject::CreateDimReducObject(`colnames<-`(x, paste0("PC_", 1:6)), key = "PC_", assay = "RNA")
  graph <- SeuratObject::as.Graph(links)
  SeuratObject::DefaultAssay(graph) <- "RNA"
  cells[["RNA_snn"]] <- graph
  lists <- nearest(as.matrix(dist(x)), 40)
  neighbors <- methods::new("Neighbor", nn.idx = lists$index, nn.dist = lists$distance, cell.names = rownames(x))
  cells[["RNA.nn"]] <- neighbors
  stored <- function(cells, name = "tsne") unname(SeuratObject::Embeddings(cells, name))

  cells <- spectral_reduce(cells, components = 1:4, perplexity = 10, seed = 1, scores = TRUE)
  fit <- SeuratObject::Misc(cells[["tsne"]], "fit")
  expect_identical(stored(cells), coordinates(x[, 1:4], perplexity = 10))
  expect_named(SeuratObject::FetchData(cells, c("tsne_1", "tsne_2")), c("tsne_1", "tsne_2"))
  expect_identical(cells$tsne_recall, fit$point_recall)
  expect_identical(dim(predict(fit, SeuratObject::Embeddings(cells, "pca")[1:3, ])), c(3L, 2L))

  guided <- spectral_reduce(cells, method = "umap", labels = "kind", name = "tsne_", seed = 1)
  expect_identical(stored(guided, "tsne_"), coordinates(x, method = "umap", labels = kinds))
  expect_identical(SeuratObject::Key(guided[["tsne_"]]), "tsnea_")
  from_graph <- spectral_reduce(cells, graph = "RNA_snn", seed = 1)
  expect_identical(stored(from_graph), coordinates(links, input = "affinities"))
  from_lists <- spectral_reduce(cells, graph = "RNA.nn", perplexity = 10, seed = 1)
  expect_identical(stored(from_lists), coordinates(lists, perplexity = 10))

  expect_error(spectral_reduce(cells, reduction = "ica"), "no reduction \"ica\": it has \"pca\", \"tsne\"")
  expect_error(spectral_reduce(cells, graph = "snn"), "no graph \"snn\": it has \"RNA_snn\"")
  expect_error(spectral_reduce(cells, graph = "RNA_snn", reduction = "pca"), "not both")
  expect_error(spectral_reduce(cells, labels = "type"), "no column \"type\"")
  expect_error(spectral_reduce(cells, name = "RNA"), "no reduction: choose another")
  expect_error(spectral_reduce(cells, dims = 1:4), "`components`")
  expect_error(spectral_reduce(cells, components = 1:7), "from 1 to 6")
  expect_error(spectral_reduce(cells, components = 4), "1:30")
  expect_error(spectral_embed(cells), "spectral_reduce()", fixed = TRUE)
  expect_error(spectral_reduce(x), "class \"matrix\"")
})

test_that("a SingleCellExperiment gains a reducedDim, from another or from pairs of cells", {
  skip_if_not_installed("SingleCellExperiment")
  cells <- SingleCellExperiment::SingleCellExperiment(list(counts = counts), reducedDims = list(PCA = x))
  cells$kind <- kinds
  SingleCellExperiment::colPair(cells, "snn") <- `dimnames<-`(links, list(NULL, NULL))
  stored <- function(cells, name = "TSNE") unname(SingleCellExperiment::reducedDim(cells, name))

  cells <- spectral_reduce(cells, components = 1:4, perplexity = 10, labels = "kind", seed = 1, scores = TRUE)
  expect_identical(stored(cells), coordinates(x[, 1:4], perplexity = 10, labels = kinds))
  cells <- spectral_reduce(cells, graph = "snn", name = "graph", seed = 1)
  expect_identical(stored(cells, "graph"), coordinates(links, input = "affinities"))
  fits <- S4Vectors::metadata(cells)$spectral
  expect_named(fits, c("TSNE", "graph"))
  expect_identical(stats::setNames(cells$TSNE_recall, colnames(cells)), fits$TSNE$point_recall)

  expect_error(spectral_reduce(cells, reduction = "pca"), "no reduction \"pca\": it has \"PCA\"")
  expect_error(spectral_reduce(cells, graph = "knn"), "no graph \"knn\": it has \"snn\"")
  expect_error(spectral_reduce(cells, graph = "snn", components = 1:2), "do not apply")
  expect_error(spectral_reduce(cells, graph = "snn", reduction = "PCA"), "not both")
  expect_error(spectral_reduce(cells, name = c("a", "b")), "one syntactic name")
})
