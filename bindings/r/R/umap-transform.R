# The interface of uwot's umap_transform(), on top of predict().

# nolint start: object_name_linter.

spectral_umap_transform <- function(X = NULL, model = NULL, nn_method = NULL, init_weighted = TRUE, search_k = NULL,
                                    tmpdir = tempdir(), n_epochs = NULL, n_threads = NULL, n_sgd_threads = 0,
                                    grain_size = 1, verbose = FALSE, init = "weighted", batch = NULL,
                                    learning_rate = NULL, opt_args = NULL, epoch_callback = NULL, ret_extra = NULL,
                                    seed = NULL, ...) {
  if (length(ret_extra) == 0) ret_extra <- NULL
  refuse_changed(mget(names(transform_lacking)), transform_lacking)
  own <- transform_state(model)
  if (is.null(nn_method)) {
    new <- transform_points(X, own)
    input <- "points"
    neighbors <- min(model[["n_neighbors"]], own$model$points)
  } else {
    if (!is_precomputed(nn_method)) fail("`nn_method` must be NULL, or hold the new points' neighbours")
    new <- precomputed_neighbors(nn_method)
    input <- "distances"
    neighbors <- min(longest_list(read_input(new, input, "nn_method", references = own$model$points)), own$model$points)
  }
  options <- list(
    placement_neighbors = neighbors, threads = umap_threads(n_threads), max_iterations = if (wants_start(n_epochs)) 0,
    progress = check_flag(verbose, "verbose") && interactive()
  )
  extra <- given(list(...))
  options[names(extra)] <- extra
  place <- function(...) predict(own$model, new, ..., input = input)
  placed <- do.call(place, options)
  if (!is.null(nn_method) && !is.null(X)) rownames(placed) <- transform_names(X, placed)
  placed
}

# nolint end

# As `umap_lacking`.
transform_lacking <- list(init_weighted = TRUE, init = "weighted", epoch_callback = NULL, ret_extra = NULL)

transform_state <- function(model) {
  own <- if (is.list(model)) .subset2(model, "spectral")
  if (!is.list(own) || is.null(own[["model"]])) fail("`model` must come from spectral_umap() with `ret_model = TRUE`")
  check_version(own)
  # uwot would place the points among the changed coordinates, and the library has its own copy.
  if (!identical(as.vector(model[["embedding"]]), as.vector(own$embedding))) {
    fail("the model's `embedding` has been changed: spectral_model() makes a model from other coordinates")
  }
  own
}

transform_points <- function(x, own) {
  if (own$model$input != "points") fail("this model was made from distances, so it needs neighbours as `nn_method`")
  if (is.null(x)) fail("`X` may be NULL only if `nn_method` holds the neighbours")
  if (is_sparse(x) || is_a(x, "dist")) fail("`X` must hold dense points: pass distances as `nn_method`")
  points <- umap_points(x)
  order <- column_order(own$model$columns, colnames(points), "X")
  if (!is.null(order)) {
    places <- attr(points, "frame_columns")
    points <- structure(points[, order, drop = FALSE], frame_columns = if (is.null(places)) order else places[order])
  }
  apply_scaling(points, own[["scaling"]])
}

transform_names <- function(x, placed) {
  if (NROW(x) != nrow(placed)) fail("`X` has ", NROW(x), " points and `nn_method` ", nrow(placed))
  unnamed <- is.null(rownames(x)) || (is.data.frame(x) && .row_names_info(x) < 0)
  rownames(if (unnamed) placed else x)
}
