test_that("a bad option is an error that names it and what is allowed", {
  x <- blobs()
  for (threads in list(-1, 1.5, NA, NA_integer_, NaN, 1e5, "many", TRUE, 1:2)) {
    expect_error(spectral_embed(x, threads = threads), "threads.*1.?024", class = "spectral_invalid_argument")
  }
  expect_error(spectral_embed(x, lambda = -1), "lambda")
  expect_error(spectral_embed(x, method = "isomap"), "tsne, ssne")
  expect_error(spectral_embed(x, tolerence = 0.1), "tolerance")
  expect_error(spectral_embed(x, pca = TRUE), "pca")
  expect_error(spectral_embed(x, kappa = list(1)), "kappa")
  expect_error(spectral_embed(x, kappa = numeric()), "kappa")
  expect_error(spectral_problem(x, 3), "must have a name")
  expect_error(spectral_problem(x, kappa = 1, kappa = 2), "twice")
  expect_error(spectral_embed(x, progress = NA), "progress")
  expect_error(spectral_embed(x, callback = 1), "callback")
  expect_error(spectral_embed(x, memory_limit = 1000), class = "spectral_out_of_memory")
})

test_that("values reach the library exactly", {
  given <- list(
    perplexity = c(5, 20.5), lambda = 1 / 3, max_iterations = 1e5, seed = "18446744073709551615", metric = "cosine"
  )
  options <- do.call(spectral_problem, c(list(blobs(), pca = 3L, pca_scale = TRUE), given))$options
  expect_identical(options[names(given)], given)
  expect_identical(options[c("pca", "pca_scale")], list(pca = 3, pca_scale = 1))
})

test_that("the named arguments are options of the library", {
  arguments <- names(formals(spectral_embed))
  named <- arguments[2:(match("...", arguments) - 1)]
  table <- spectral_options()
  expect_identical(setdiff(named, table$name), character())
  expect_identical(table$creation[match(c("perplexity", "lambda"), table$name)], c(TRUE, FALSE))
})
