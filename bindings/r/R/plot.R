# Pictures of a result, in base graphics.

# More classes than this get no legend, and more distinct numbers a continuous scale.
most_classes <- 30

# A colour for each point, and a key of a few labelled colours.
label_colors <- function(labels) {
  if (is.numeric(labels) && length(unique(labels)) > most_classes) {
    palette <- grDevices::hcl.colors(100)
    limits <- range(labels, finite = TRUE)
    shade <- function(values) palette[findInterval(values, seq(limits[1], limits[2], length.out = 100))]
    ticks <- Filter(function(tick) tick >= limits[1] && tick <= limits[2], pretty(limits))
    return(list(points = shade(labels), key = stats::setNames(shade(ticks), ticks)))
  }
  classes <- factor(labels)
  count <- nlevels(classes)
  palette <- grDevices::palette.colors(NULL, "Classic Tableau")
  palette <- if (count <= length(palette)) palette[seq_len(count)] else grDevices::hcl.colors(count, "Dark 3")
  names(palette) <- levels(classes)
  list(points = unname(palette[as.integer(classes)]), key = if (count <= most_classes) palette)
}

plot_points <- function(embedding, labels, axes, legend, settings) {
  count <- nrow(embedding)
  labels <- match_labels(labels, rownames(embedding))
  if (!is.null(labels) && length(labels) != count) fail("there are ", length(labels), " labels for ", count, " points")
  if (!length(axes) %in% 1:2 || !all(axes %in% seq_len(ncol(embedding)))) {
    fail("`axes` must be one or two numbers from 1 to ", ncol(embedding))
  }
  colors <- if (is.null(labels)) list(points = "grey20") else label_colors(labels)
  style <- list(
    col = replace(colors$points, is.na(colors$points), "grey70"), pch = 16, cex = min(1, max(0.15, 25 / sqrt(count))),
    xlab = paste("Dimension", axes[1]), ylab = "Point"
  )
  y <- seq_len(count)
  if (length(axes) == 2) {
    y <- embedding[, axes[2]]
    style[c("ylab", "asp")] <- list(paste("Dimension", axes[2]), 1)
  }
  # plot() would spend seconds on deparsing coordinates that came through do.call().
  draw <- function(...) plot(embedding[, axes[1]], y, ...)
  do.call(draw, utils::modifyList(style, settings), quote = TRUE)
  if (!is.null(legend) && length(colors$key) > 0 && is.null(settings[["col"]])) {
    graphics::legend(legend, legend = names(colors$key), col = colors$key, pch = 16, bty = "n", cex = 0.8)
  }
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
                                    legend = "topright", ...) {
  if (check_choice(which, "which", c("embedding", "curve")) == "curve") {
    plot_curve(x$trace, list(...))
  } else {
    plot_points(x$embedding, labels, axes, legend, list(...))
  }
  invisible(x)
}
