test_that("a fork after a threaded run works, and can send problems back", {
  x <- blobs()
  expected <- spectral_embed(x, threads = 2, seed = 1)$embedding
  inherited <- spectral_step(spectral_problem(x, threads = 2, seed = 1), 3)
  children <- parallel::mclapply(1:2, mc.cores = 2, function(child) {
    list(spectral_embed(x, threads = 2, seed = 1)$embedding, spectral_run(inherited))
  })
  for (child in children) {
    expect_identical(child[[1]], expected)
    expect_identical(child[[2]]$embedding, expected)
  }
})

test_that("memory and threads stay flat over a thousand runs, finished or broken off", {
  status <- function(field) {
    gc()
    as.numeric(gsub("[^0-9]", "", grep(paste0("^", field, ":"), readLines("/proc/self/status"), value = TRUE)))
  }
  # Each run holds over 100 kB of points, so a leak of them would come to 100 MB.
  x <- blobs(40, 800)
  embed <- function(callback) spectral_embed(x, perplexity = 5, init = "random", threads = 2, callback = callback)
  endings <- c("cancelled", "broken off")
  # Only the callback's own error is caught, so a call that fails for another reason fails the test.
  runs <- function(count) {
    ended <- replicate(count / 2, c(
      embed(function(state) TRUE)$stop,
      tryCatch(embed(function(state) stop(errorCondition("broken off", class = "mine"))), mine = conditionMessage)
    ))
    expect_identical(as.vector(ended), rep(endings, count / 2))
  }
  runs(200)
  before <- c(status("VmRSS"), status("Threads"))
  runs(1000)
  expect_lt(status("VmRSS") - before[1], 30000)
  expect_lte(status("Threads"), before[2])
})
