# The one call for the common case, and its result: a plain list.

spectral_embed <- function(x, dims = NULL, perplexity = NULL, method = NULL, optimizer = NULL, lambda = NULL,
                           metric = NULL, pca = NULL, init = NULL, max_iterations = NULL, threads = NULL, seed = NULL,
                           ..., labels = NULL, input = NULL, callback = NULL, progress = interactive(), model = TRUE) {
  check_callback(callback)
  check_flag(model, "model")
  options <- list(
    dims = dims, perplexity = perplexity, method = method, optimizer = optimizer, lambda = lambda, metric = metric,
    pca = pca, init = init, max_iterations = max_iterations, threads = threads, seed = seed, labels = labels, ...
  )
  problem <- new_problem(problem_input(x, input), options, progress)
  on.exit(free_problem(problem))
  spectral_run(problem, callback = callback, progress = progress)
  new_result(problem, model, progress)
}

spectral_result <- function(problem, model = TRUE) {
  new_result(problem, model, progress = FALSE)
}

new_result <- function(problem, model, progress) {
  options <- options_in_effect(handle_of(problem))
  result <- list(
    embedding = problem$embedding,
    method = options$method,
    energy = problem$energy,
    kl = if (options$method %in% c("eigenmaps", "lle")) NA_real_ else problem$kl,
    iterations = problem$iterations,
    evaluations = problem$evaluations,
    stop = problem$stop,
    trace = problem$trace,
    seconds = problem$seconds,
    options = options,
    model = if (check_flag(model, "model")) problem_model(problem, progress),
    version = object_version
  )
  structure(result, class = "spectral_embedding")
}

as.matrix.spectral_embedding <- function(x, ...) {
  x$embedding
}
