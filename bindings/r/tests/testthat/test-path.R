test_that("the default path rises to the lambda in effect", {
  make <- function(make, ...) make(blobs(30), method = "ee", lambda = 50, perplexity = 5, seed = 1, ...)
  problem <- make(spectral_problem)
  path <- problem$path
  expect_true(length(path) > 2 && !is.unsorted(path, strictly = TRUE) && path[length(path)] == 50)
  expected <- spectral_run(spectral_clone(problem), path)$embedding
  expect_identical(spectral_run(spectral_clone(problem), "auto")$embedding, expected)
  expect_identical(make(spectral_embed, path = "auto")$embedding, expected)
  spectral_run(problem, "auto", function(state) state$lambda > path[2])
  expect_identical(spectral_run(problem, "auto")$embedding, expected)
  expect_error(spectral_run(problem, "default"), "\"auto\"")
})
