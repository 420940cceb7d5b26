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
  settings$chose_exaggeration <- !missing(stop_lying_iter) || !missing(exaggeration_factor)
  # `init` is named above only so that R does not take it for `initial_dims`.
  extra <- given(list(..., init = init))
  options <- list(perplexity = if (!missing(perplexity)) perplexity)
  check_number(theta, "theta", 0, 1)
  if (identical(extra[["metric"]], "precomputed")) {
    is_distance <- TRUE
    extra$metric <- NULL
  }
  input <- if (check_flag(is_distance, "is_distance")) "distances" else if (is_graph(X)) "affinities" else "points"
  data <- read_input(X, input, "X")
  shape <- shape_of(data)
  if (theta == 0 && input != "affinities") options$neighbors <- max(1, shape[1] - 1)
  if (input != "points") return(run_rtsne(data, settings, options, extra))
  stated <- c(pca = !missing(pca), initial_dims = !missing(initial_dims), pca_center = !missing(pca_center))
  if (wants_pca(pca)) {
    options <- c(options, rtsne_pca(initial_dims, pca_center, pca_scale, stated, extra[["metric"]], shape[2]))
  }
  original_dims <- as.integer(if (is.null(options[["pca"]])) shape[2] else min(initial_dims, shape))
  run_rtsne(data, settings, options, extra, original_dims)
}

Rtsne.dist <- function(X, ..., is_distance = TRUE) {
  Rtsne.default(if (isTRUE(is_distance)) X else as.matrix(X), ..., is_distance = is_distance)
}

Rtsne.data.frame <- function(X, ...) {
  Rtsne.default(coded_frame(X), ...)
}

Rtsne_neighbors <- function(index, distance, dims = 2, perplexity = 30, theta = 0.5, max_iter = 1000,
                            verbose = getOption("verbose", FALSE), Y_init = NULL,
                            stop_lying_iter = ifelse(is.null(Y_init), 250L, 0L),
                            mom_switch_iter = ifelse(is.null(Y_init), 250L, 0L), momentum = 0.5, final_momentum = 0.8,
                            eta = 200, exaggeration_factor = 12, num_threads = 1, ...) {
  settings <- mget(rtsne_settings)
  settings$chose_exaggeration <- !missing(stop_lying_iter) || !missing(exaggeration_factor)
  check_number(theta, "theta", 0, 1)
  data <- read_input(list(index = index, distance = distance), "distances")
  options <- list(perplexity = if (!missing(perplexity)) perplexity, neighbors = ncol(index))
  extra <- given(list(...))
  run_rtsne(data, settings, options, extra[setdiff(names(extra), rtsne_point_arguments)], create = neighbors_problem)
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

# Scripts pass one set of arguments to both entry points. These say how points become distances, which is done with.
rtsne_point_arguments <- c(
  "initial_dims", "check_duplicates", "pca", "partial_pca", "is_distance", "pca_center", "pca_scale", "normalize"
)

# Rtsne records the cost once in this many iterations.
cost_interval <- 50

# Rtsne's default run spends a quarter of its iterations exaggerated, and a short one here spends no more.
warmup_share <- 1 / 4

# A shorter run has no warm-up, since it would end before the layout had spread again.
shortest_warmed_run <- 20

# Rtsne gives `pca` to `if`, which takes any number, and text such as "TRUE".
wants_pca <- function(pca) {
  flag <- if (is.atomic(pca) && length(pca) == 1) as.logical(pca) else NA
  if (is.na(flag)) fail("`pca` must be TRUE or FALSE")
  if (is.character(pca) || pca != flag) {
    warn("`pca` = ", pca, " is taken as ", flag, ", as in Rtsne: `initial_dims` sets the number of components")
  }
  flag
}

# Rtsne's default PCA suits its one metric, which centring and rotating leave as it is. Any other metric sees the data
# as given, but for what the caller has `stated`.
rtsne_pca <- function(count, center, scale, stated, metric, features) {
  options <- list(
    pca = check_number(count, "initial_dims", 1, whole = TRUE), pca_center = check_flag(center, "pca_center"),
    pca_scale = check_flag(scale, "pca_scale")
  )
  if (is.null(metric) || identical(metric, "euclidean")) return(options)
  is_angular <- identical(metric, "cosine") || identical(metric, "correlation")
  if (is_angular && !stated[["pca_center"]]) options$pca_center <- FALSE
  reduces <- any(stated) && count < features
  if (any(reduces, options$pca_scale, is_angular && options$pca_center)) options
}

# Exaggerating the attraction by a factor is dividing lambda by it.
exaggeration_options <- function(settings) {
  factor <- check_number(settings$exaggeration_factor, "exaggeration_factor", .Machine$double.eps)
  iterations <- check_number(settings$stop_lying_iter, "stop_lying_iter", 0, whole = TRUE)
  if (iterations == 0 || factor == 1) return(list(warmup_iterations = 0))
  whole_run <- settings$chose_exaggeration && iterations >= settings$max_iter
  if (whole_run) return(list(lambda = 1 / factor, warmup_iterations = 0))
  # Rtsne's defaults suit its own optimiser; the library's shorter warm-up does the same job.
  if (all(iterations == 250, factor == 12, is.null(settings$Y_init))) return(list())
  if (factor < 1) fail("an `exaggeration_factor` below 1 must last the whole run: set `stop_lying_iter` to `max_iter`")
  list(warmup_lambda = 1 / factor, warmup_iterations = iterations)
}

rtsne_options <- function(settings, options, extra) {
  check_number(settings$max_iter, "max_iter", 0, .Machine$integer.max, whole = TRUE)
  if (!is.numeric(settings$eta) || !isTRUE(settings$eta > 0)) {
    fail("`eta` must be a positive number: `max_iter = 0` returns the start")
  }
  if (!is.null(settings$Y_init) && !is.null(extra[["init"]])) fail("give `Y_init` or `init`, not both")
  options <- c(options, exaggeration_options(settings), list(
    dims = settings$dims, max_iterations = settings$max_iter, threads = settings$num_threads,
    init = if (is.null(settings$Y_init)) "random" else settings$Y_init, repulsion = if (settings$theta == 0) "exact"
  ))
  options[names(extra)] <- extra
  options
}

rtsne_problem <- function(data, options, progress) {
  new_problem(data, options, progress, start_name = "Y_init")
}

# Given fewer neighbours than the perplexity, Rtsne weighs them equally, which is the largest perplexity that they
# allow. Only the library knows how many count, after padding, repeats and the point itself.
neighbors_problem <- function(data, options, progress, asked = options$perplexity) {
  force(asked)
  retry <- function(error) {
    found <- regmatches(error$message, regexec("perplexity.*largest allowed is ([0-9]+)", error$message))[[1]]
    allowed <- as.numeric(found[2])
    if (is.na(allowed) || !isTRUE(allowed < max(options$perplexity, 0))) stop(error)
    # A few short lists must not set the perplexity of all.
    if (allowed < max(1, diff(data$data$offsets) - 1)) stop(error)
    options$perplexity <- allowed
    neighbors_problem(data, options, progress, asked)
  }
  tryCatch({
    problem <- rtsne_problem(data, options, progress)
    if (!identical(options$perplexity, asked)) {
      used <- toString(signif(problem$options$perplexity, 4))
      warn("there are too few neighbours for perplexity ", toString(asked), ", so it is ", used)
    }
    problem
  }, spectral_error = retry)
}

# The library's own warm-up takes no account of the limit on iterations.
fit_warmup <- function(problem) {
  options <- problem$options
  limit <- options$max_iterations
  longest <- if (limit < shortest_warmed_run) 0 else floor(warmup_share * limit)
  if (options$warmup_iterations > longest) spectral_configure(problem, warmup_iterations = longest)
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

run_rtsne <- function(data, settings, options, extra, original_dims = NULL, create = rtsne_problem) {
  # Rtsne takes any number as a level of verbosity.
  verbose <- check_flag(if (is.numeric(settings$verbose)) settings$verbose != 0 else settings$verbose, "verbose")
  options <- rtsne_options(settings, options, extra)
  problem <- create(data, options, verbose && interactive())
  on.exit(free_problem(problem))
  if (is.null(options[["warmup_iterations"]])) fit_warmup(problem)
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
