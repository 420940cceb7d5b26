embedded <- function(x, ...) spectral_embed(x, seed = 1, model = FALSE, ...)$embedding
weights_of <- function(x, ...) as.matrix(spectral_problem(x, perplexity = 10, ...)$affinities)

test_that("every dense container gives the same bits, and keeps its row names", {
  x <- round(10 * blobs()) + 50
  expected <- embedded(x)
  expect_identical(rownames(expected), rownames(x))
  nested <- data.frame(first = x[, 1], rest = I(x[, -1]))
  as_mode <- function(mode) array(as.vector(x, mode), dim(x), dimnames(x))
  for (same in list(as.data.frame(x), nested, as_mode("integer"), as_mode("raw"), Matrix::Matrix(x, sparse = FALSE))) {
    expect_identical(embedded(same), expected)
  }
  expect_identical(embedded(x > 55), embedded((x > 55) + 0))
  expect_null(rownames(embedded(iris[, 1:4])))
})

test_that("sparse features give the affinities of their dense copy", {
  x <- blobs()
  x[x < 0] <- 0
  sparse <- Matrix::Matrix(x, sparse = TRUE)
  for (class in c("CsparseMatrix", "RsparseMatrix", "TsparseMatrix")) {
    expect_equal(weights_of(methods::as(sparse, class)), weights_of(x), tolerance = 1e-4)
  }
})

test_that("sparse features are not made dense", {
  columns <- as.vector(outer(1:5, 1:3000, function(j, i) 1000 * groups(3000)[i] + (i * j) %% 17))
  x <- Matrix::sparseMatrix(rep(1:3000, each = 5), columns, x = runif(15000), dims = c(3000, 1e6))
  expect_identical(spectral_problem(x, memory_limit = 2e9)$points, 3000)
})

test_that("points, distances and neighbour lists give the same affinities", {
  x <- blobs()
  expected <- weights_of(x)
  distances <- as.matrix(dist(x))
  lists <- nearest(distances, 31)
  rows <- function(part) lapply(asplit(part, 1), as.vector)
  sparse <- Matrix::sparseMatrix(row(lists$index), lists$index, x = c(lists$distance), dimnames = dimnames(distances))
  for (same in list(
    dist(x), distances, sparse, lists, lapply(lists, rows), list(nn.idx = lists$index, nn.dists = lists$distance),
    lapply(lists, function(part) cbind(part[, 31:2], NA))
  )) {
    expect_equal(weights_of(same, input = "distances"), expected, tolerance = 1e-4)
  }
  expect_identical(embedded(dist(x)), embedded(distances, input = "distances"))
})

test_that("a stored zero in symmetric sparse distances is a duplicate", {
  distances <- Matrix::sparseMatrix(1:5, 2:6, x = c(0, 1, 1, 1, 1), dims = c(6, 6), symmetric = TRUE)
  expect_gt(spectral_problem(distances, input = "distances", affinity = "uniform")$affinities[1, 2], 0)
})

test_that("affinities may be dense, sparse, symmetric or a pattern", {
  linked <- outer(groups(), groups(), "==") & as.matrix(dist(blobs())) < 4 | abs(outer(1:120, 1:120, "-")) == 3
  expected <- embedded(linked + 0, input = "affinities")
  expect_gt(purity(expected), 0.95)
  sparse <- Matrix::Matrix(linked, sparse = TRUE)
  expect_s4_class(sparse, "symmetricMatrix")
  for (same in list(sparse, methods::as(sparse, "nMatrix"), methods::as(sparse * 1, "generalMatrix"))) {
    expect_identical(embedded(same, input = "affinities"), expected)
  }
})

test_that("a value that is not finite is an error that gives its place from 1", {
  x <- blobs()
  for (bad in c(NA, NaN, Inf, -Inf)) {
    x[7, 3] <- bad
    for (same in list(x, as.data.frame(x), Matrix::Matrix(x, sparse = TRUE))) {
      expect_error(spectral_embed(same), "row 7, column 3", class = "spectral_invalid_data")
    }
  }
  expect_error(spectral_embed(matrix(c(1:39, NA), 20)), "NA.*row 20, column 2")
  expect_error(spectral_embed(matrix(c(NA, rep(TRUE, 39)), 20)), "row 1, column 1")
  expect_error(spectral_embed(replace(dist(blobs()), 2, NA)), "row 3, column 1")
  expect_error(spectral_embed(replace(diag(5), 2, -1), input = "affinities"), "row 2, column 1")
})

test_that("data of the wrong kind or shape is refused", {
  x <- blobs()
  expect_error(spectral_embed(iris), "not numeric: \"Species\"")
  expect_error(spectral_embed(data.frame(a = 1:5, day = Sys.Date() + 1:5)), "\"day\"")
  expect_error(spectral_embed(as.matrix(iris)), "numeric, not character")
  expect_error(spectral_embed(1:10), "matrix or a data frame")
  expect_error(spectral_embed(NULL), "matrix or a data frame")
  expect_error(spectral_embed(x[0, ]), "no rows")
  expect_error(spectral_embed(iris[0, 1:4]), "no rows")
  expect_error(spectral_embed(x[, 0]), "no columns")
  expect_error(spectral_embed(x, input = "distances"), "120 x 6")
  expect_error(spectral_embed(x, input = "graph"), "must be one of")
  expect_error(spectral_embed(dist(x), input = "points"), "holds distances")
  expect_error(spectral_embed(structure(1:4, class = "dist", Size = 9L)), "does not fit")
  broken <- Matrix::Matrix(x, sparse = TRUE)
  broken@x <- broken@x[-1]
  expect_error(spectral_embed(broken), "slots")
})

test_that("bad neighbour lists are refused", {
  lists <- nearest(as.matrix(dist(blobs())), 40)
  with_index <- function(index) list(index = replace(lists$index, 3, index), distance = lists$distance)
  expect_error(spectral_embed(with_index(0)), "row 3.*outside 1 to 120")
  expect_error(spectral_embed(with_index(121)), "row 3.*outside 1 to 120")
  expect_error(spectral_embed(with_index(1.5)), "row 3.*not an index")
  for (value in c(NA, -1)) {
    spoilt <- list(index = lists$index, distance = replace(lists$distance, cbind(3, 40), value))
    expect_error(spectral_embed(spoilt), paste(value, "at row 3, column 40:"), class = "spectral_invalid_data")
  }
  expect_error(spectral_embed(unname(lists)), "named `index`")
  expect_error(spectral_embed(lists["index"]), "named `distance`")
  expect_error(spectral_embed(list(index = lists$index, distance = lists$distance[, -1])), "differ in shape")
  expect_error(spectral_embed(lists, perplexity = 50), "largest allowed is 39")
})
