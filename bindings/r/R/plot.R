# Pictures of a result, in base graphics.
#
# A colouring has a colour for each of the `points`, NA if it is unknown. It may have a function that makes its `key`,
# the `entries` of that key, and a function to `annotate` the points.

# Labels that are numbers get a continuous scale if more than this many are distinct.
most_numbered_classes <- 30

# More classes than this get no legend and no tags.
most_named_classes <- 120

shade_count <- 128

by_value <- function(values, title) {
  if (!any(is.finite(values))) return(list(points = rep(NA_character_, length(values))))
  limits <- range(values, finite = TRUE)
  if (limits[1] == limits[2]) limits <- limits + c(-0.5, 0.5) * max(1, abs(limits[1]))
  palette <- grDevices::hcl.colors(shade_count)
  shade <- function(values) palette[pmin(floor((values - limits[1]) / diff(limits) * shade_count) + 1, shade_count)]
  ticks <- Filter(function(tick) tick >= limits[1] && tick <= limits[2], pretty(limits))
  list(
    points = shade(replace(values, !is.finite(values), NA)), entries = stats::setNames(shade(ticks), ticks),
    key = function(drop) bar_key(limits, palette, title, drop)
  )
}

by_class <- function(classes, xy, tags, has_legend) {
  names <- levels(classes)
  count <- length(names)
  if (count == 0 || count > most_named_classes) return(list(points = class_colors(count, NULL)[classes]))
  is_many <- count > usual_classes
  if (is.null(tags)) tags <- is_many && has_legend
  center_of <- function(rows) class_center(xy[rows, , drop = FALSE])
  centers <- if (is_many || tags) t(vapply(split(seq_along(classes), classes), center_of, numeric(2)))
  colors <- class_colors(count, centers)
  is_numbered <- all(tags, is_many, has_legend, max(nchar(names)) > short_name)
  entries <- stats::setNames(colors, if (is_numbered) paste(seq_len(count), names) else names)
  if (anyNA(classes)) entries <- c(entries, "NA" = unknown_color)
  list(
    points = colors[classes], entries = entries, key = function(drop) legend_key(names(entries), entries, drop),
    annotate = if (tags) function() write_tags(if (is_numbered) paste(seq_len(count)) else names, centers, colors)
  )
}

score_values <- function(result, score) {
  check_choice(score, "values", "recall")
  if (is.null(result[["point_recall"]])) fail("this result has no scores: make it with `scores = TRUE`")
  unname(result$point_recall)
}

coloring_of <- function(result, xy, labels, values, tags, has_legend) {
  points <- rownames(result$embedding)
  if (is.character(values) && length(values) == 1) return(by_value(score_values(result, values), values))
  if (!is.null(values)) {
    values <- one_for_each(values, points, nrow(xy), "values")
    if (!is.numeric(values)) fail("`values` must be numbers, not ", class_text(values), ": pass classes as `labels`")
    return(by_value(as.double(values), NULL))
  }
  if (is.null(labels)) return(list(points = "grey20"))
  labels <- one_for_each(labels, points, nrow(xy))
  if (is.numeric(labels) && length(unique(labels)) > most_numbered_classes) return(by_value(as.double(labels), NULL))
  by_class(factor(labels), xy, tags, has_legend)
}

# The unknown first, and the others mixed by the golden ratio, so that no class lies wholly on top of another. R's
# generator is left alone.
drawing_order <- function(colors) {
  order(!is.na(colors), (seq_along(colors) * (sqrt(5) - 1) / 2) %% 1)
}

draw_points <- function(xy, colors, axes, settings) {
  count <- nrow(xy)
  style <- list(
    col = replace(colors, is.na(colors), unknown_color), pch = 16, cex = min(1, max(0.15, 25 / sqrt(count))), las = 1,
    xlab = paste("Dimension", axes[1]), ylab = "Point"
  )
  if (length(axes) == 2) style[c("ylab", "asp")] <- list(paste("Dimension", axes[2]), 1)
  style <- utils::modifyList(style, settings)
  if (length(colors) > 1 && is.null(settings[["type"]])) {
    order <- drawing_order(colors)
    xy <- xy[order, , drop = FALSE]
    own <- names(style) %in% c("col", "bg", "pch", "cex", "lwd") & lengths(style) > 1
    style[own] <- lapply(style[own], function(values) rep_len(values, count)[order])
  }
  # plot() would spend seconds on deparsing coordinates that came through do.call().
  draw <- function(...) plot(xy[, 1], xy[, 2], ...)
  do.call(draw, style, quote = TRUE)
}

plane_of <- function(embedding, axes) {
  if (!length(axes) %in% 1:2 || !all(axes %in% seq_len(ncol(embedding)))) {
    fail("`axes` must be one or two numbers from 1 to ", ncol(embedding))
  }
  unname(cbind(embedding[, axes[1]], if (length(axes) == 2) embedding[, axes[2]] else seq_len(nrow(embedding))))
}

plot_points <- function(xy, coloring, axes, legend, settings) {
  if (!is.null(settings[["col"]])) coloring <- list(points = "grey20")
  draw <- function() {
    draw_points(xy, coloring$points, axes, settings)
    if (!is.null(coloring$annotate)) coloring$annotate()
  }
  if (is.null(legend) || is.null(coloring$key)) return(draw())
  if (is.character(legend)) {
    place <- check_choice(names(key_drops)[pmatch(legend, names(key_drops))], "legend", names(key_drops))
    return(beside_key(function() coloring$key(key_drops[[place]]), draw))
  }
  draw()
  graphics::legend(legend, legend = names(coloring$entries), col = coloring$entries, pch = 16, bty = "n", cex = 0.8)
}

plot_curve <- function(trace, settings) {
  if (nrow(trace) == 0) fail("there is no learning curve, since no iteration was made")
  # Energies at different values of lambda cannot be compared, and the jumps between them would hide the curve.
  trace <- utils::tail(trace, utils::tail(rle(trace$lambda)$lengths, 1))
  draw <- function(...) plot(trace$iteration, trace$energy, ...)
  style <- list(type = "o", pch = 16, cex = 0.4, xlab = "Iteration", ylab = "Energy")
  do.call(draw, utils::modifyList(style, settings), quote = TRUE)
}

plot.spectral_embedding <- function(x, labels = NULL, which = "embedding", axes = seq_len(min(2, ncol(x$embedding))),
                                    legend = "topright", ..., values = NULL, tags = NULL) {
  if (check_choice(which, "which", c("embedding", "curve")) == "curve") {
    plot_curve(x$trace, list(...))
    return(invisible(x))
  }
  if (!is.null(labels) && !is.null(values)) fail("give `labels` or `values`, not both")
  if (!is.null(tags)) tags <- check_flag(tags, "tags")
  xy <- plane_of(x$embedding, axes)
  plot_points(xy, coloring_of(x, xy, labels, values, tags, !is.null(legend)), axes, legend, list(...))
  invisible(x)
}
