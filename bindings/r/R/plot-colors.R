# The colours of classes and of values. A class's colour never depends on where its points lie, so that two plots agree.

# The length of the usual palette. More classes than this are hard to tell apart by colour alone.
usual_classes <- 10

# How many of distinct_colors() a class's name chooses from. Later ones are too much alike.
color_choices <- 120

# The base of the hash of a name: a prime above any byte, as is usual.
hash_base <- 257
hash_modulus <- 2^31 - 1

# For a class numbered 0. No other class is this dark.
zeroth_color <- "grey20"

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

# `count` colours of a palette that is a function or one of R's by name. Any other is its own colours.
palette_colors <- function(palette, count) {
  is_among <- function(names) is.character(palette) && isTRUE(tolower(palette) %in% tolower(names))
  colors <- if (is.function(palette)) {
    palette(count)
  } else if (is_among(grDevices::palette.pals())) {
    unname(grDevices::palette.colors(palette = palette))
  } else if (is_among(grDevices::hcl.pals())) {
    grDevices::hcl.colors(max(2, count), palette)
  } else {
    palette
  }
  readable <- is.atomic(colors) && length(colors) > 0 && !anyNA(colors)
  channels <- if (readable) tryCatch(grDevices::col2rgb(as.vector(colors), alpha = TRUE), error = function(error) NULL)
  if (is.null(channels)) {
    fail("`palette` must be colours, a function that makes them, or a name from hcl.pals() or palette.pals()")
  }
  stats::setNames(grDevices::rgb(t(channels), alpha = channels["alpha", ], maxColorValue = 255), names(colors))
}

# A colour for each of the classes' `names`. Only those that are `shown` must have one.
class_colors <- function(names, shown, palette) {
  if (is.null(palette)) return(usual_colors(names))
  colors <- palette_colors(palette, length(names))
  if (is.null(names(colors))) {
    needed <- max(0, which(shown))
    if (length(colors) < needed) fail("`palette` has ", length(colors), " colours for ", needed, " classes")
    return(colors[seq_along(names)])
  }
  lacking <- setdiff(names[shown], names(colors))
  if (length(lacking) > 0) fail("`palette` names no colour for ", quoted(lacking))
  unname(colors[match(names, names(colors))])
}

# Classes that are all whole numbers take the colours of those. Otherwise a few take the usual colours in order, and
# many take colours by their names, so that one that is absent does not shift the rest.
usual_colors <- function(names) {
  numbers <- match(names, 0:color_choices) - 1
  if (!anyNA(numbers)) return(c(zeroth_color, distinct_colors(max(0, numbers)))[numbers + 1])
  if (length(names) <= usual_classes || length(names) > color_choices) return(distinct_colors(length(names)))
  choices <- integer(length(names))
  for (class in order(names, method = "radix")) {
    # From its own choice on, the first that is free.
    tried <- (name_hash(names[class]) + seq_len(color_choices)) %% color_choices + 1
    choices[class] <- setdiff(tried, choices)[1]
  }
  distinct_colors(color_choices)[choices]
}

name_hash <- function(name) {
  Reduce(function(hash, byte) (hash * hash_base + byte) %% hash_modulus, as.integer(charToRaw(enc2utf8(name))), 0)
}

# `count` shades, from that of the lowest value to that of the highest.
value_colors <- function(count, palette) {
  if (is.null(palette)) return(grDevices::hcl.colors(count))
  colors <- unname(palette_colors(palette, count))
  if (length(colors) < 2) fail("a `palette` for values must have two or more colours")
  grDevices::colorRampPalette(colors, alpha = TRUE)(count)
}
