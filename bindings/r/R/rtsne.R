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
  extra <- list(..., init = init)
  options <- list(perplexity = if (!missing(perplexity)) perplexity)
  check_number(theta, "theta", 0, 1)
  input <- if (check_flag(is_distance, "is_distance")) "distances" else if (is_graph(X)) "affinities" else "points"
  data <- read_input(X, input, "X")
  shape <- shape_of(data)
  if (theta == 0 && input != "affinities") options$neighbors <- max(1, shape[1] - 1)
  if (input != "points") return(run_rtsne(data, settings, options, extra))
  pca <- wants_pca(pca)
  if (pca) {
    options$pca <- check_number(initial_dims, "initial_dims", 1, whole = TRUE)
    options[c("pca_center", "pca_scale")] <- list(pca_center, pca_scale)
  }
  original_dims <- as.integer(if (pca) min(initial_dims, shape) else shape[2])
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
  run_rtsne(data, settings, options, list(...), create = neighbors_problem)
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
  options <- c(options, exaggeration_options(settings), list(
    dims = settings$dims, max_iterations = settings$max_iter, threads = settings$num_threads,
    init = if (is.null(settings$Y_init)) "random" else settings$Y_init, repulsion = if (settings$theta == 0) "exact"
  ))
  utils::modifyList(options, usable_extras(extra))
}

# The library's reason for refusing an option, or NULL.
refusal <- function(option) {
  tryCatch({
    options_handle(option)
    NULL
  }, spectral_invalid_argument = conditionMessage)
}

# Rtsne ignores arguments that it does not know, so a script that passes some must still run. That goes for `method`
# and `metric` too, which scripts pass with other programs' values.
usable_extras <- function(extra) {
  extra <- given(extra)
  unknown <- setdiff(names(extra), spectral_options()$name)
  if (length(unknown) > 0) {
    reasons <- unlist(lapply(unknown, function(name) refusal(stats::setNames(list("auto"), name))))
    warn("unknown arguments were ignored: ", paste(c(quoted(unknown), reasons), collapse = "; "))
  }
  for (name in intersect(names(extra), c("method", "metric"))) {
    reason <- refusal(extra[name])
    if (is.null(reason)) next
    warn("`", name, "` was ignored, as in Rtsne: ", reason)
    extra[[name]] <- NULL
  }
  extra[setdiff(names(extra), unknown)]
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
    # A few short lists must not set the perplexity of all. The library lowers its default for those points alone.
    whole_lists <- allowed >= max(1, diff(data$data$offsets) - 1)
    options$perplexity <- if (whole_lists) allowed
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
