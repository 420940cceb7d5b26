seeded <- function(code) {
  set.seed(5)
  code
}

x <- blobs()

test_that("the result has Rtsne's fields", {
  result <- expect_silent(Rtsne(x, initial_dims = 4, perplexity = 10, eta = 50))
  echoed <- list(
    origD = 4L, perplexity = 10, theta = 0.5, max_iter = 1000, stop_lying_iter = 250L, mom_switch_iter = 250L,
    momentum = 0.5, final_momentum = 0.8, eta = 50, exaggeration_factor = 12
  )
  expect_s3_class(result, c("Rtsne", "list"), exact = TRUE)
  expect_named(result, c("N", "Y", "costs", "itercosts", names(echoed)))
  expect_identical(result[names(echoed)], echoed)
  expect_identical(list(result$N, attributes(result$Y)), list(120L, list(dim = c(120L, 2L))))
  expect_identical(purity(result$Y), 1)
  expect_false("origD" %in% names(Rtsne(dist(x))))
})

test_that("theta = 0 is exact t-SNE, with its costs", {
  p <- plain_affinities(x, 5)
  for (result in list(Rtsne(x, perplexity = 5, theta = 0), Rtsne(dist(x), perplexity = 5, theta = 0))) {
    expect_equal(result$costs, plain_costs(p, result$Y), tolerance = 1e-3)
    expect_length(result$itercosts, 20)
    expect_equal(result$itercosts[20], sum(result$costs), tolerance = 1e-4)
  }
})

test_that("itercosts are those of every 50th iteration and the last", {
  arguments <- list(x, optimizer = "gd", tolerance = 0, seed = 1)
  expect_warning(result <- do.call(Rtsne, c(arguments, max_iter = 120, stop_lying_iter = 0)), "max_iterations")
  problem <- do.call(spectral_problem, c(arguments, pca = 50, init = "random", warmup_iterations = 0))
  expect_identical(result$itercosts, vapply(c(50, 50, 20), function(n) spectral_step(problem, n)$kl, 0))
  expect_output(Rtsne(x, verbose = TRUE), "Iteration [0-9]+: KL")
  expect_output(Rtsne(x, verbose = 2), "Iteration [0-9]+: KL")
})

test_that("exaggeration is a lower lambda, for a while or for the whole run", {
  same <- function(result, ...) {
    expect_identical(result$Y, unname(spectral_embed(x, pca = 50, init = "random", seed = 1, ...)$embedding))
  }
  same(Rtsne(x, seed = 1))
  expect_identical(Rtsne(x, seed = 1, init = "pca")$Y, unname(spectral_embed(x, seed = 1)$embedding))
  same(Rtsne(x, seed = 1, exaggeration_factor = 4, stop_lying_iter = 1000), lambda = 1 / 4, warmup_iterations = 0)
  same(Rtsne(x, seed = 1, exaggeration_factor = 2, stop_lying_iter = 9), warmup_lambda = 1 / 2, warmup_iterations = 9)
  same(Rtsne(x, seed = 1, exaggeration_factor = 1), warmup_iterations = 0)
})

test_that("the PCA arguments act as prcomp's do", {
  stretched <- sweep(x + 3, 2, c(1, 2, 3, 20, 9, 5), "*")
  for (center in c(TRUE, FALSE)) {
    for (scale in c(TRUE, FALSE)) {
      result <- Rtsne(stretched, initial_dims = 3, pca_center = center, pca_scale = scale, theta = 0)
      p <- plain_affinities(prcomp(stretched, center = center, scale. = scale)$x[, 1:3], 30)
      expect_equal(result$costs, plain_costs(p, result$Y), tolerance = 1e-2)
    }
  }
  expect_identical(Rtsne(x, pca = FALSE, initial_dims = 2)$origD, 6L)
})

test_that("set.seed fixes the result, and the arguments without effect have none", {
  expected <- seeded(Rtsne(x))$Y
  ignored <- seeded(Rtsne(x, eta = 1, momentum = 0, final_momentum = 0, mom_switch_iter = 1, num_threads = 0))
  expect_identical(ignored$Y, expected)
  expect_false(identical(Rtsne(x)$Y, expected))
})

test_that("distances and neighbours give one result", {
  distances <- as.matrix(dist(x))
  lists <- lapply(nearest(distances, 91), function(part) part[, -1])
  expected <- seeded(Rtsne(dist(x)))$Y
  expect_identical(seeded(Rtsne(distances, is_distance = TRUE))$Y, expected)
  expect_identical(seeded(Rtsne_neighbors(lists$index, lists$distance))$Y, expected)
})

test_that("Y_init is the start, with no exaggeration", {
  first <- Rtsne(x)
  second <- Rtsne(x, Y_init = first$Y)
  expect_identical(second$stop_lying_iter, 0L)
  expect_lt(max(abs(second$Y - first$Y)), 0.1 * max(abs(first$Y)))
})

test_that("a data frame's factors become columns, and no row is dropped", {
  expect_identical(Rtsne(iris)[c("N", "origD")], list(N = 150L, origD = 7L))
  iris[3, 2] <- NA
  expect_error(Rtsne(iris), "row 3, column 2")
})

test_that("bad arguments are errors, and unknown ones warnings", {
  expect_error(Rtsne(x, theta = 2), "theta")
  expect_error(Rtsne(x, max_iter = NA), "max_iter")
  expect_error(Rtsne(x, exaggeration_factor = 0), "exaggeration_factor")
  expect_error(Rtsne(x, exaggeration_factor = 0.5), "`exaggeration_factor` below 1")
  expect_error(Rtsne(x, perplexity = 200), "largest allowed is 119")
  expect_warning(Rtsne(x, colour = "red"), "ignored: \"colour\"")
})

test_that("normalize_input centres each column and scales the whole", {
  expect_identical(normalize_input(cbind(c(1, 3), c(-2, 6))), cbind(c(-0.25, 0.25), c(-1, 1)))
  expect_identical(normalize_input(matrix(3, 2, 2)), matrix(0, 2, 2))
})
