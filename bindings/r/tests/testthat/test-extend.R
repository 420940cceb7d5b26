x <- blobs(90)
old <- x[groups(90) != 3, ]
new <- x[groups(90) == 3, ]
first <- spectral_run(spectral_problem(old, perplexity = 10, seed = 1))

extended <- function(problem, ...) spectral_step(spectral_extend(problem, ...), 3)$embedding

test_that("a new group forms its own cluster, again and again, and the old points stay", {
  before <- first$embedding
  second <- spectral_run(spectral_extend(first, new[1:20, ]))
  third <- spectral_run(spectral_extend(second, new[21:30, ], hold = Inf))
  expect_identical(first$embedding, before)
  expect_lt(median(sqrt(rowSums((second$embedding[1:60, ] - before)^2))), 0.1 * sqrt(mean(rowSums(before^2))))
  expect_identical(third$embedding[1:80, ], second$embedding)
  expect_identical(rownames(third$embedding), c(rownames(old), rownames(new)))
  expect_identical(purity(third$embedding[rownames(x), ]), 1)
  fit <- spectral_result(third)
  expect_identical(groups_placed(predict(fit, blobs(9, seed = 2)[, 6:1]), fit$embedding[rownames(x), ]), groups(9))
})

test_that("a loaded problem, sparse points and columns in another order give the same", {
  expected <- extended(first, new)
  expect_identical(extended(unserialize(serialize(first, NULL)), new), expected)
  expect_identical(extended(first, data.frame(note = "a", new[, 6:1])), expected)
  expect_identical(extended(first, Matrix::Matrix(new[, 6:1], sparse = TRUE)), expected)
  sparse <- Matrix::Matrix(cbind(unname(x), matrix(0, 90, 200)), sparse = TRUE)
  problem <- spectral_run(spectral_problem(sparse[1:60, ], perplexity = 10, seed = 1))
  expect_identical(purity(spectral_run(spectral_extend(problem, sparse[61:90, ]))$embedding), 1)
})

test_that("new points are scaled and reduced as the old were", {
  stretch <- function(points) points * rep(c(1, 1, 1, 1000, 1, 1), each = nrow(points))
  problem <- spectral_run(spectral_problem(stretch(x), pca = 2, pca_scale = TRUE, perplexity = 10, seed = 1))
  both <- spectral_run(spectral_extend(problem, stretch(blobs(9, seed = 2))))$embedding
  expect_identical(groups_placed(both[91:99, ], both[1:90, ]), groups(9))
})

test_that("points without names are numbered, and labels are of all the points", {
  expect_identical(rownames(extended(first, unname(new[1, ])))[60:61], c("p89", "61"))
  expect_identical(rownames(extended(spectral_problem(unname(old), perplexity = 10), new))[60:61], c("60", "p3"))
  labels <- stats::setNames(rep(1:2, each = 45), rownames(x))
  weights <- function(...) spectral_extend(first, new, ...)$affinities
  expect_identical(weights(labels = labels), weights(labels = unname(labels[c(rownames(old), rownames(new))])))
  expect_false(identical(weights(labels = labels), weights()))
})

test_that("what cannot be extended is an error that says why", {
  expect_error(spectral_extend(first, new[, -2]), "lacks \"f2\"")
  expect_error(spectral_extend(first, unname(new[, -2])), "5 columns")
  expect_error(spectral_extend(first, replace(new[, 6:1], 2, NA)), "row 2, column 1", class = "spectral_invalid_data")
  expect_error(spectral_extend(first, new, perplexity = 5), "cannot change")
  expect_error(spectral_extend(spectral_problem(dist(old), perplexity = 10), new), "this is of distances")
  expect_error(spectral_extend(spectral_result(first), new), "spectral_problem()", fixed = TRUE)
})
