x <- blobs()
new <- blobs(9, seed = 2)
fit <- spectral_embed(x, seed = 1)
placed <- predict(fit, new)

test_that("new points land in their groups, alone or in any batch", {
  expect_identical(groups_placed(placed, fit$embedding), groups(9))
  expect_identical(rownames(placed), rownames(new))
  expect_identical(predict(fit, new[9:1, ]), placed[9:1, ])
  expect_identical(predict(fit, new[4, ])[1, ], placed[4, ])
  expect_identical(dim(predict(fit, new[0, ])), c(0L, 2L))
  expect_identical(dim(predict(fit, as.data.frame(new)[0, ])), c(0L, 2L))
  expect_identical(predict(fit), fit$embedding)
  expect_error(predict(fit, new_data = new), "`newdata` is missing")
  expect_false(identical(predict(fit, new, max_iterations = 0), placed))
  expect_error(predict(fit, new, perplexity = 10), "placement_perplexity")
  expect_error(predict(fit, new, max_seconds = 1), "`max_seconds` has no effect")
})

test_that("columns are matched by name", {
  expect_identical(predict(fit, new[, 6:1]), placed)
  expect_identical(predict(fit, data.frame(label = "a", new[, 6:1])), placed)
  expect_identical(predict(fit, unname(new)), unname(placed))
  expect_equal(predict(fit, Matrix::Matrix(new[, 6:1], sparse = TRUE)), placed, tolerance = 1e-3)
  expect_error(predict(fit, new[, -2]), "5 columns and the model 6: it lacks \"f2\"")
  expect_error(predict(fit, unname(new[, -2])), "5.*6|6.*5")
  expect_error(predict(fit, cbind(new, f1 = 0)), "several are named \"f1\"")
  expect_error(predict(fit, replace(new[, 6:1], 3, NA)), "row 3, column 1")
  nested <- function(x) data.frame(first = x[, 1], rest = I(x[, -1]))
  expect_identical(predict(spectral_embed(nested(x), seed = 1), nested(new)[2:1]), placed)
})

test_that("a result made without points places by distances, neighbours or affinities", {
  distances <- cross_distances(new, x)
  by_distances <- spectral_embed(dist(x), seed = 1)
  expected <- predict(by_distances, distances)
  expect_identical(groups_placed(expected, by_distances$embedding), groups(9))
  expect_identical(predict(by_distances, distances[, 120:1]), expected)
  expect_identical(predict(by_distances, nearest(distances, 120)), expected)
  expect_error(predict(by_distances, new, input = "points"), class = "spectral_error")

  by_affinities <- spectral_embed(exp(-as.matrix(dist(x))), input = "affinities", seed = 1)
  for (weights in list(exp(-distances), Matrix::Matrix(exp(-distances), sparse = TRUE))) {
    expect_identical(groups_placed(predict(by_affinities, weights), by_affinities$embedding), groups(9))
  }
  expect_identical(groups_placed(predict(fit, distances, input = "distances"), fit$embedding), groups(9))
})

test_that("a model can be made from given coordinates", {
  for (points in list(x, Matrix::Matrix(x, sparse = TRUE))) {
    model <- spectral_model(points, fit$embedding + 100)
    expect_identical(groups_placed(predict(model, points[1:9, 6:1]), fit$embedding + 100), groups(9))
  }
  expect_error(spectral_model(x, fit$embedding[-1, ]), "119")
})

test_that("NCA finds the columns that tell the classes apart", {
  noisy <- cbind(x[, 1:3], 15 * blobs(features = 9, seed = 3)[, 4:9])
  expect_lt(purity(prcomp(noisy)$x[, 1:2]), 0.6)
  expect_gt(purity(predict(spectral_nca(noisy, letters[groups()], seed = 1), noisy)), 0.9)
  expect_error(spectral_nca(x, replace(groups(), 4, NA)), "label 4 is missing")
  expect_error(spectral_nca(x, 1:3), "120")
})

test_that("a result without a model says so", {
  expect_error(predict(spectral_embed(x, model = FALSE), new), "model = TRUE")
})
