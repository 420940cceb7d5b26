x <- blobs()

test_that("a Seurat Graph is taken as affinities", {
  links <- methods::as(Matrix::Matrix(exp(-as.matrix(dist(x))), sparse = TRUE), "generalMatrix")
  classes <- new.env()
  parent <- methods::getClass("dgCMatrix", where = asNamespace("Matrix"))
  new_graph <- methods::setClass("Graph", contains = list(parent), slots = c(assay.used = "character"), where = classes)
  graph <- new_graph(links)
  on.exit(methods::removeClass("Graph", where = classes))
  weights <- function(...) spectral_problem(..., seed = 1)$affinities
  expect_identical(weights(graph), weights(links, input = "affinities"))
  expect_identical(weights(graph, input = "points"), weights(links))
  expected <- spectral_embed(links, input = "affinities", init = "random", seed = 1)$embedding
  expect_identical(expect_silent(Rtsne(graph, seed = 1))$Y, unname(expected))
})

test_that("an object of another class is an error that names the class and says what to pass", {
  classes <- new.env()
  container <- methods::setClass("Container", slots = c(values = "numeric"), where = classes)()
  on.exit(methods::removeClass("Container", where = classes))
  registerS3method("dim", "table_on_disk", function(x) c(120L, 6L))
  fit <- spectral_embed(x)
  others <- list(
    container, structure(list(path = "a"), class = "table_on_disk"), stats::prcomp(x), fit, sum, globalenv(), y ~ x,
    array(0, c(2, 2, 2)), list(1, 2), factor(1:3)
  )
  for (other in others) {
    refused <- function(code) {
      error <- expect_error(code, paste0("class \"", class(other)[1], "\""), class = "spectral_invalid_argument")
      expect_match(conditionMessage(error), "a matrix or a data frame")
    }
    refused(spectral_embed(other))
    refused(spectral_embed(x, init = other))
    refused(spectral_embed(x, method = "ee", repulsive_weights = other))
    refused(spectral_model(other, fit$embedding))
    refused(spectral_model(x, other))
    refused(predict(fit, other))
    refused(Rtsne(other))
    refused(normalize_input(other))
  }
  expect_error(spectral_embed(x, init = fit), "object$embedding", fixed = TRUE)
  expect_error(spectral_nca(x, fit), "a vector or a factor, not an object of class \"spectral_embedding\"")
  expect_error(spectral_embed(x, metric = dist), "class \"function\"")
  expect_error(spectral_run(fit), "class \"spectral_embedding\"")
})
