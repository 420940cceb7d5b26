# What the library decides, and the package must let through.

x <- blobs()
distances <- as.matrix(dist(x))
weights_of <- function(x, ...) as.matrix(spectral_problem(x, seed = 1, ...)$affinities)

# The same distances in each container.
containers <- function(d) {
  list(d, stats::as.dist(d), Matrix::sparseMatrix(row(d), col(d), x = c(d), dimnames = dimnames(d)), nearest(d, 120))
}

test_that("a negative distance of rounding size is 0", {
  pair <- cbind(c(1, 4), c(4, 1))
  rounded <- containers(replace(distances, pair, -2e-16))
  exact <- containers(replace(distances, pair, 0))
  for (i in seq_along(exact)) {
    expect_identical(weights_of(rounded[[i]], input = "distances"), weights_of(exact[[i]], input = "distances"))
  }
  fit <- spectral_embed(dist(x), seed = 1)
  expect_identical(predict(fit, replace(distances[1:3, ], 1, -2e-16)), predict(fit, distances[1:3, ]))
})

test_that("an infinite distance is far", {
  apart <- replace(distances, outer(groups(), groups(), "!="), Inf)
  for (data in containers(apart)) {
    fit <- suppressWarnings(spectral_embed(data, input = "distances", perplexity = 10, seed = 1))
    expect_identical(purity(fit$embedding), 1)
  }
  for (new in list(apart[1:9, ], nearest(apart[1:9, ], 120))) {
    expect_identical(groups_placed(predict(fit, new), fit$embedding), groups(9))
  }
})

test_that("the diagonal may hold anything, but a similarity is refused", {
  for (input in c("distances", "affinities")) {
    for (value in c(NA, -1, 1e-3)) {
      expect_identical(weights_of(`diag<-`(distances, value), input = input), weights_of(distances, input = input))
    }
  }
  expect_error(spectral_problem(exp(-distances / 10), input = "distances"), "similar", class = "spectral_error")
})

test_that("padding in neighbour lists is skipped", {
  lists <- nearest(distances, 40)
  padded <- function(index, distance) {
    list(index = cbind(lists$index, index), distance = cbind(lists$distance, distance))
  }
  fit <- spectral_embed(lists, perplexity = 10, seed = 1)
  for (index in c(0, -1, 121)) {
    for (distance in c(Inf, 1.34e154)) {
      expect_identical(weights_of(padded(index, distance), perplexity = 10), weights_of(lists, perplexity = 10))
      expect_identical(predict(fit, padded(index, distance)), predict(fit, lists))
    }
    expect_error(spectral_embed(padded(index, 20)), "row 1", class = "spectral_invalid_data")
  }
})

test_that("another program's name for an option gets a message with ours", {
  ours <- c(exaggeration = "lambda", n_components = "dims", n_jobs = "threads", random_state = "seed")
  for (name in names(ours)) {
    expect_error(do.call(spectral_embed, c(list(x), stats::setNames(list(2), name))), ours[[name]])
  }
  expect_error(Rtsne(x, n_components = 3), "dims")
})

test_that("an option without effect gives a warning, and the package sets none itself", {
  links <- exp(-distances)
  expect_warning(spectral_problem(dist(x), metric = "cosine"), "metric", class = "spectral_warning")
  expect_warning(spectral_problem(dist(x), pca = 3), "pca")
  expect_warning(spectral_problem(links, input = "affinities", perplexity = 5), "perplexity")
  lists <- nearest(distances, 100)
  expect_silent({
    spectral_embed(dist(x))
    spectral_embed(links, input = "affinities")
    Rtsne(x, pca = FALSE)
    Rtsne(dist(x), theta = 0)
    Rtsne(distances, is_distance = TRUE, pca = TRUE, initial_dims = 3)
    Rtsne_neighbors(lists$index, lists$distance, theta = 0)
  })
})

test_that("a run that ends as a dot gives a warning", {
  set.seed(1)
  expect_warning(spectral_embed(matrix(rnorm(2000), 200), lambda = 0.01), "lambda|\u03bb", class = "spectral_warning")
})

test_that("setting the coordinates between steps keeps the warm-up", {
  problem <- spectral_step(spectral_problem(x, seed = 1), 2)
  spectral_step(spectral_configure(problem, init = problem$embedding), 2)
  expect_true(all(problem$trace$lambda < 1))
})

test_that("a run or a path that is cancelled at any callback resumes with the same bits", {
  for (path in list(NULL, c(1, 10))) {
    start <- spectral_problem(blobs(30), method = "ee", perplexity = 5, max_iterations = 6, seed = 1)
    run <- function(problem, callback = NULL) suppressWarnings(spectral_run(problem, path, callback))
    calls <- 0
    expected <- run(spectral_clone(start), function(state) calls <<- calls + 1)$embedding
    expect_gt(calls, 5)
    resumes <- function(last) {
      seen <- 0
      problem <- run(spectral_clone(start), function(state) (seen <<- seen + 1) == last)
      identical(run(problem)$embedding, expected)
    }
    expect_identical(Filter(Negate(resumes), seq_len(calls)), integer())
  }
})

test_that("the environment limits the threads", {
  before <- Sys.getenv("OMP_NUM_THREADS", NA)
  on.exit(if (is.na(before)) Sys.unsetenv("OMP_NUM_THREADS") else Sys.setenv(OMP_NUM_THREADS = before))
  Sys.setenv(OMP_NUM_THREADS = 1)
  threads <- in_new_process(blobs(2000), {
    count <- function(state) most <<- max(most, length(dir("/proc/self/task")))
    most <- 0
    sapply(c(1, 0), function(threads) {
      suppressWarnings(spectralembed::spectral_embed(input, threads = threads, max_iterations = 3, callback = count))
      most
    })
  })
  expect_gt(threads[1], 0)
  expect_identical(threads[2], threads[1])
})
