# The interface of the package Rtsne, on top of the problem object.

# nolint start: object_name_linter.

Rtsne <- function(X, ...) {
  UseMethod("Rtsne")
}

Rtsne.default <- function(X, dims = 2, initial_dims = 50, perplexity = 30, theta = 0.5, check_duplicates = TRUE,
                          pca = TRUE, partial_pca = FALSE, max_iter = 1000, verbose = getOption("verbose", FALSE),
                          is_distance = FALSE, Y_init = NULL, pca_center = TRUE, pca_scale = FALSE, normalize = TRUE,
                          stop_lying_iter = ifelse(is.null(Y_init), 250L, 0L),
                          mom_switch_iter = ifelse(is.null(Y_init), 250L, 0L), momentum = 0.5, final_momentum = 0.8,
                          eta = 200, exaggeration_factor = 12, num_threads = 1, ..., init = NULL) {
  settings <- mget(rtsne_settings)
  # `init` is named above only so that R does not take it for `initial_dims`.
  extra <- list(..., init = init)
  options <- list(perplexity = if (!missing(perplexity)) perplexity)
  if (check_number(theta, "theta", 0, 1) == 0) {
    options$neighbors <- max(1, if (inherits(X, "dist")) attr(X, "Size") - 1 else NROW(X) - 1)
  }
  if (check_flag(is_distance, "is_distance")) return(run_rtsne(X, "distances", settings, options, extra))
  if (check_flag(pca, "pca")) {
    options$pca <- check_number(initial_dims, "initial_dims", 1, whole = TRUE)
    options[c("pca_center", "pca_scale")] <- list(pca_center, pca_scale)
  }
  original_dims <- as.integer(if (pca) min(initial_dims, dim(X)) else NCOL(X))
  run_rtsne(X, "points", settings, options, extra, original_dims)
}

Rtsne.dist <- function(X, ..., is_distance = TRUE) {
  Rtsne.default(if (isTRUE(is_distance)) X else as.matrix(X), ..., is_distance = is_distance)
}

Rtsne.data.frame <- function(X, ...) {
  if (!all(vapply(X, is.numeric, NA))) {
    X <- stats::model.matrix(~ . - 1, stats::model.frame(X, na.action = stats::na.pass))
  }
  Rtsne.default(dense_matrix(X, "X"), ...)
}

Rtsne_neighbors <- function(index, distance, dims = 2, perplexity = 30, theta = 0.5, max_iter = 1000,
                            verbose = getOption("verbose", FALSE), Y_init = NULL,
                            stop_lying_iter = ifelse(is.null(Y_init), 250L, 0L),
                            mom_switch_iter = ifelse(is.null(Y_init), 250L, 0L), momentum = 0.5, final_momentum = 0.8,
                            eta = 200, exaggeration_factor = 12, num_threads = 1, ...) {
  settings <- mget(rtsne_settings)
  check_number(theta, "theta", 0, 1)
  options <- list(perplexity = if (!missing(perplexity)) perplexity, neighbors = ncol(index))
  run_rtsne(list(index = index, distance = distance), "distances", settings, options, list(...))
}

normalize_input <- function(X) {
  X <- dense_matrix(X, "X")
  centred <- sweep(X, 2, colMeans(X))
  largest <- max(abs(centred))
  if (isTRUE(largest == 0)) centred else centred / largest
}

# nolint end

# The arguments that the result repeats, in its order, and all those that both entry points have.
rtsne_echoed <- c(
  "theta", "max_iter", "stop_lying_iter", "mom_switch_iter", "momentum", "final_momentum", "eta", "exaggeration_factor"
)
rtsne_settings <- c(rtsne_echoed, "dims", "verbose", "Y_init", "num_threads")

# Rtsne records the cost once in this many iterations.
cost_interval <- 50

# Exaggerating the attraction by a factor is dividing lambda by it.
exaggeration_options <- function(settings) {
  factor <- check_number(settings$exaggeration_factor, "exaggeration_factor", .Machine$double.eps)
  iterations <- check_number(settings$stop_lying_iter, "stop_lying_iter", 0, whole = TRUE)
  if (iterations == 0 || factor == 1) return(list(warmup_iterations = 0))
  if (iterations >= settings$max_iter) return(list(lambda = 1 / factor, warmup_iterations = 0))
  # Rtsne's defaults suit its own optimiser; the library's shorter warm-up does the same job.
  if (iterations == 250 && factor == 12 && is.null(settings$Y_init)) return(list())
  if (factor < 1) fail("an `exaggeration_factor` below 1 must last the whole run: set `stop_lying_iter` to `max_iter`")
  list(warmup_lambda = 1 / factor, warmup_iterations = iterations)
}

rtsne_options <- function(settings, options, extra) {
  check_number(settings$max_iter, "max_iter", 0, .Machine$integer.max, whole = TRUE)
  options <- c(options, exaggeration_options(settings), list(
    dims = settings$dims, max_iterations = settings$max_iter, threads = settings$num_threads,
    init = if (is.null(settings$Y_init)) "random" else settings$Y_init, repulsion = if (settings$theta == 0) "exact"
  ))
  # Rtsne ignores arguments that it does not know, so a script that passes some must still run.
  extra <- given(extra)
  unknown <- setdiff(names(extra), spectral_options()$name)
  if (length(unknown) > 0) warn("unknown arguments were ignored: ", quoted(unknown))
  utils::modifyList(options, extra[setdiff(names(extra), unknown)])
}

# Runs to the end, and gives the KL after every `cost_interval` iterations and after the last.
run_with_costs <- function(problem, verbose) {
  costs <- numeric()
  repeat {
    spectral_step(problem, cost_interval)
    costs <- c(costs, problem$kl)
    if (verbose) cat(sprintf("Iteration %.0f: KL divergence %.6f\n", problem$iterations, costs[length(costs)]))
    if (problem$stop != "running") return(costs)
  }
}

run_rtsne <- function(x, input, settings, options, extra, original_dims = NULL) {
  # Rtsne takes any number as a level of verbosity.
  verbose <- check_flag(if (is.numeric(settings$verbose)) settings$verbose != 0 else settings$verbose, "verbose")
  problem <- new_problem(x, input, rtsne_options(settings, options, extra), verbose && interactive())
  on.exit(free_problem(problem))
  costs <- run_with_costs(problem, verbose)
  # Scripts count on a cost for every interval up to max_iter. A run that has converged stays at its last.
  costs <- costs[pmin(seq_len(max(1, ceiling(settings$max_iter / cost_interval))), length(costs))]
  counts <- c("stop_lying_iter", "mom_switch_iter")
  settings[counts] <- lapply(settings[counts], as.integer)
  result <- list(
    N = as.integer(problem$points), Y = unname(problem$embedding), costs = unname(problem$point_kl), itercosts = costs
  )
  result$origD <- original_dims
  structure(c(result, problem$options["perplexity"], settings[rtsne_echoed]), class = c("Rtsne", "list"))
}
