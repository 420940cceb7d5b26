# A colour for each class, such that classes that lie close together look far apart.

# Up to this many classes take the usual colours in order, so that two plots of one data set agree.
usual_classes <- 10

unknown_color <- "grey80"

# Coordinates in which distance is the difference that the eye sees.
lab_of <- function(colors) {
  grDevices::convertColor(t(grDevices::col2rgb(colors)) / 255, "sRGB", "Lab")
}

# After the usual ones, each colour is the farthest from those before it. None is near white, black or grey.
distinct_colors <- function(count) {
  chosen <- unname(grDevices::palette.colors(usual_classes, "Classic Tableau"))
  # Its grey would pass for unknown.
  chosen[chosen == "#7F7F7F"] <- "#1A1F73"
  if (count <= usual_classes) return(chosen[seq_len(count)])
  levels <- seq(0.05, 0.95, length.out = 10)
  grid <- grDevices::rgb(expand.grid(levels, levels, levels))
  lab <- lab_of(grid)
  chroma <- sqrt(lab[, 2]^2 + lab[, 3]^2)
  usable <- lab[, 1] > 25 & lab[, 1] < 82 & chroma > 18 & chroma < 90
  grid <- grid[usable]
  lab <- t(lab[usable, ])
  gaps_to <- function(color) colSums((lab - c(lab_of(color)))^2)
  room <- do.call(pmin, lapply(chosen, gaps_to))
  while (length(chosen) < min(count, length(grid))) {
    chosen <- c(chosen, grid[which.max(room)])
    room <- pmin(room, gaps_to(chosen[length(chosen)]))
  }
  rep_len(chosen, count)
}

# `centers` has a row for each class, or is NULL if there are too many classes to tell apart anyway.
class_colors <- function(count, centers) {
  palette <- distinct_colors(count)
  if (count <= usual_classes || is.null(centers)) return(palette)
  gaps <- as.matrix(stats::dist(centers))
  closeness <- 1 / (1e-2 + gaps / max(gaps, .Machine$double.xmin))^2
  likeness <- 1 / (2 + as.matrix(stats::dist(lab_of(palette))))^4
  diag(closeness) <- diag(likeness) <- 0
  palette[least_clashing(closeness, likeness)]
}

# An order of the colours with a low sum of closeness times likeness over the pairs of classes, by the best swaps.
least_clashing <- function(closeness, likeness) {
  taken <- seq_len(nrow(closeness))
  for (turn in seq_len(2 * length(taken))) {
    alike <- likeness[taken, taken]
    # What each class would add to the sum if it had the colour of each other.
    clashes <- closeness %*% alike
    changes <- clashes + t(clashes) - outer(diag(clashes), diag(clashes), "+") + 2 * closeness * alike
    if (min(changes) >= 0) break
    pair <- c(arrayInd(which.min(changes), dim(changes)))
    taken[pair] <- taken[rev(pair)]
  }
  taken
}
