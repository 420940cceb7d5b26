x <- blobs(60)
new <- `rownames<-`(blobs(9, seed = 2), letters[1:9])
fit <- spectral_embed(x, perplexity = 10, seed = 1, scores = TRUE)

test_that("the scores are those of their definitions, and are computed only on request", {
  ten <- function(points) nearest(as.matrix(dist(points)) + diag(Inf, 60), 10)$index
  shared <- mapply(function(a, b) mean(a %in% b), asplit(ten(x), 1), asplit(ten(fit$embedding), 1))
  expect_equal(fit$point_recall, shared, tolerance = 1e-6)
  expect_equal(fit$recall, mean(shared), tolerance = 1e-6)
  expect_equal(fit$distance_correlation, cor(dist(x), dist(fit$embedding), method = "spearman"), tolerance = 0.02)
  expect_output(print(fit), "recall 0.*distance correlation 0")
  problem <- spectral_run(spectral_problem(x, perplexity = 10, seed = 1))
  expect_identical(spectral_result(problem, scores = TRUE)$point_recall, fit$point_recall)
  expect_null(spectral_result(problem)$recall)
  expect_identical(spectral_embed(dist(x), perplexity = 10, scores = TRUE)$distance_correlation, NA_real_)
})

test_that("a result becomes a data frame", {
  y <- fit$embedding
  expect_identical(as.data.frame(fit), data.frame(dim1 = y[, 1], dim2 = y[, 2], recall = fit$point_recall))
  twins <- spectral_embed(`rownames<-`(x, rep("a", 60)), dims = 1, perplexity = 10)
  frame <- data.frame(twins, group = groups(60))
  expect_identical(list(names(frame), rownames(frame)[1:2]), list(c("dim1", "group"), c("a", "a.1")))
})

test_that("neighbours and novelty are those of their definitions", {
  expected <- nearest(cross_distances(new, x), 15)
  own <- rowMeans(nearest(as.matrix(dist(x)) + diag(Inf, 60), 15)$distance)
  novelty <- sapply(rowMeans(expected$distance), function(gap) mean(own < gap))
  for (points in list(new, as.data.frame(new[, 6:1]), Matrix::Matrix(new, sparse = TRUE))) {
    expect_equal(spectral_neighbors(fit, points), stats::setNames(expected, c("idx", "dist")), tolerance = 1e-5)
    expect_equal(spectral_novelty(fit$model, points), novelty)
  }
  expect_identical(spectral_novelty(fit, rep(-9, 6)), 1)
  expect_identical(dim(spectral_neighbors(fit, new[0, ], 3)$idx), c(0L, 3L))
})

test_that("a model of spectral_umap() scales the new points", {
  model <- spectral_umap(1000 * x, scale = TRUE, ret_model = TRUE, n_epochs = 0)
  expect_identical(unname(spectral_neighbors(model, 1000 * x[1:5, 6:1], 1)$idx[, 1]), 1:5)
})

test_that("labels are transferred by a vote, in which the unknown abstain and the nearest breaks a tie", {
  kinds <- factor(c("ant", "bee", "cat")[groups(60)], c("cat", "bee", "ant", "dog"))
  expected <- data.frame(label = kinds[1:9], confidence = 1, row.names = letters[1:9])
  expect_identical(spectral_transfer(fit, new, kinds), expected)
  expect_identical(spectral_transfer(fit, new, rev(stats::setNames(kinds, rownames(x)))), expected)
  near <- spectral_neighbors(fit, new[1, ], 5)$idx[1, ]
  vote <- function(labels) as.list(spectral_transfer(fit, new[1, ], replace(rep(NA, 60), near, labels), k = 5))
  expect_identical(vote(c("a", "b", "b", "b", "a")), list(label = "b", confidence = 0.6))
  expect_identical(vote(c(NA, "z", "b", "b", "z")), list(label = "z", confidence = 0.4))
  expect_identical(vote(c(NA, NA, NA, NA, 7)), list(label = 7, confidence = 0.2))
  expect_identical(vote(NA_character_), list(label = NA_character_, confidence = 0))
  expect_identical(nrow(spectral_transfer(fit, new[0, ], kinds)), 0L)
})

test_that("what cannot be judged is an error that says why", {
  expect_error(spectral_neighbors(fit, new, 61), "from 1 to 60")
  expect_error(spectral_transfer(fit, new, 1:9), "60 points, but there are 9 labels")
  expect_error(spectral_novelty(fit, replace(new[, 6:1], 2, NA)), "row 2, column 1")
  expect_error(spectral_novelty(fit, new, perplexity = 3), "no effect")
  expect_error(spectral_novelty(x, new), "class \"matrix\"")
  expect_error(spectral_novelty(spectral_embed(dist(x), perplexity = 10), new), "made from distances")
  expect_error(spectral_neighbors(spectral_nca(x, groups(60)), new), "keeps no points")
})
