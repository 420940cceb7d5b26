interrupt_self <- function() tools::pskill(Sys.getpid(), tools::SIGINT)

interrupted <- function(code) {
  tryCatch({
    code
    FALSE
  }, interrupt = function(condition) TRUE)
}

test_that("the callback sees every iteration, and ends the run by returning TRUE", {
  states <- list()
  fit <- expect_silent(spectral_embed(blobs(), callback = function(state) {
    states <<- c(states, list(state))
    state$iterations == 5
  }))
  expect_identical(fit$stop, "cancelled")
  expect_identical(vapply(states, function(state) state$energy, 0), fit$trace$energy)
  expect_identical(states[[5]]$embedding, fit$embedding)
})

test_that("a condition from the callback reaches its handler, and the problem runs on as if unbroken", {
  problem <- spectral_problem(blobs(), seed = 1)
  raise <- function(state) if (state$iterations == 4) stop(errorCondition("mine", class = "my_error"))
  expect_error(spectral_run(problem, callback = raise), class = "my_error")
  expect_identical(problem$iterations, 4)
  caught <- tryCatch(spectral_run(problem, callback = function(state) warning("mine")), warning = conditionMessage)
  expect_identical(caught, "mine")
  expect_error(spectral_run(problem, callback = function(state) spectral_step(problem)), "busy")
  expect_identical(spectral_run(problem)$embedding, spectral_embed(blobs(), seed = 1)$embedding)
})

test_that("a callback may embed other data, and collect garbage", {
  x <- blobs()
  expected <- spectral_embed(x, seed = 1)$embedding
  inner <- NULL
  outer <- spectral_embed(x, seed = 1, callback = function(state) {
    if (state$iterations == 2) {
      inner <<- spectral_embed(x, seed = 1, callback = function(state) NULL)
      try(spectral_embed(x[0, ]), silent = TRUE)
      gc()
    }
  })
  expect_identical(list(inner$embedding, outer$embedding), list(expected, expected))
})

test_that("the bar is drawn on request, and erased", {
  lines <- capture_messages(spectral_embed(blobs(), progress = TRUE))
  expect_match(lines, "neighbors +\\[[= ]+\\] +[0-9]+%", all = FALSE)
  expect_match(lines[length(lines)], "^\r +\r$")
})

test_that("Ctrl-C ends the call in the phase where it came", {
  x <- blobs(400, 20)
  fit <- spectral_embed(x, pca = 5, seed = 1)
  for (phase in c("pca", "neighbors", "affinities", "init", "factor", "optimization", "placement")) {
    later <- NULL
    on_bar <- function(line) {
      shown <- regmatches(line$message, regexpr("[a-z]+", line$message))
      if (!is.null(later)) later <<- c(later, setdiff(shown, phase))
      if (is.null(later) && identical(shown, phase)) {
        later <<- character()
        interrupt_self()
      }
      invokeRestart("muffleMessage")
    }
    work <- function() predict(spectral_embed(x, pca = 5, progress = TRUE), x, progress = TRUE)
    expect_true(interrupted(withCallingHandlers(work(), message = on_bar)), label = phase)
    expect_identical(later, character())
  }
  expect_identical(spectral_embed(x, pca = 5, seed = 1)$embedding, fit$embedding)
})

test_that("Ctrl-C from outside ends a run that has neither bar nor callback", {
  problem <- spectral_problem(blobs(2000), method = "ee", optimizer = "gd", tolerance = 0, max_seconds = 60)
  system(sprintf("(sleep 0.5; kill -INT %d)", Sys.getpid()), wait = FALSE)
  expect_true(interrupted(spectral_run(problem, path = rep(c(1, 100), 1000))))
  expect_identical(problem$stop, "cancelled")
  before <- problem$iterations
  expect_identical(spectral_step(problem)$iterations, before + 1)
})

test_that("the bar shows no energy before there is one", {
  lines <- capture_messages(spectral_embed(blobs(), progress = TRUE))
  expect_match(lines, "optimization", all = FALSE)
  expect_false(any(grepl("E = 0 ", lines)))
})

test_that("Ctrl-C ends the making of a model", {
  # With exact repulsion the model sums over all pairs, which takes seconds for so many points.
  n <- 60000
  ring <- Matrix::sparseMatrix(1:n, c(2:n, 1), x = 1)
  made <- spectral_problem(ring, input = "affinities", dims = 4, init = "random", threads = 1, repulsion = "exact")
  for (problem in list(made, spectral_clone(made), unserialize(serialize(made, NULL)))) {
    reports <- 0
    on_bar <- function(line) {
      if ((reports <<- reports + 1) == 1) interrupt_self()
      invokeRestart("muffleMessage")
    }
    make <- function() spectralembed:::problem_model(problem, progress = TRUE)
    expect_true(interrupted(withCallingHandlers(make(), message = on_bar)))
    expect_identical(problem$points, n)
  }
})
