# Tying points to places.

numbers_of_names <- function(points, names) {
  if (is.null(names)) fail("the problem's points have no names: pass `points` as row numbers")
  numbers <- match(points, names)
  if (anyNA(numbers)) fail("no point is named ", quoted(points[is.na(numbers)]))
  shared <- intersect(points, names[-numbers])
  if (length(shared) > 0) fail("several points are named ", quoted(shared), ": pass `points` as row numbers")
  numbers
}

# Row numbers, from names, numbers or a logical value for each point. The library checks their range.
point_numbers <- function(points, names, count) {
  if (length(points) == 0) return(integer())
  if (!is.atomic(points)) refuse_class(points, "points", "names, row numbers or logical values")
  if (anyNA(points)) fail("element ", which(is.na(points))[1], " of `points` is NA")
  if (is.logical(points)) return(which(one_for_each(points, names, count, "logical values")))
  if (!is.numeric(points)) return(numbers_of_names(as.character(points), names))
  bad <- points != round(points) | abs(points) >= .Machine$integer.max
  if (any(bad)) fail("`points` holds ", points[bad][1], ", which is not a row number")
  as.integer(points)
}

# As match_coordinates(). A vector is one position, or in one dimension a position for each point.
anchor_positions <- function(problem, numbers, positions) {
  if (length(numbers) == 0) return(list(data = matrix(0, 0, 0)))
  if (is.null(positions)) {
    return(list(data = problem$embedding[match(numbers, seq_len(problem$points)), , drop = FALSE]))
  }
  if (is_one_point(positions)) positions <- if (problem$dims == 1) as.matrix(positions) else t(positions)
  match_coordinates(positions, row_names_of(problem)[numbers[numbers > 0]], "positions")
}

spectral_anchor <- function(problem, points, positions = NULL, strength = Inf) {
  handle <- handle_of(problem)
  numbers <- point_numbers(points, row_names_of(problem), problem$points)
  if (!is.numeric(strength) || !length(strength) %in% c(1, length(numbers))) {
    fail("`strength` must be one number, or one for each of the ", counted(length(numbers), "anchor"))
  }
  positions <- anchor_positions(problem, numbers, positions)
  strengths <- rep_len(as.double(strength), length(numbers))
  locating(.Call(C_problem_set_anchors, handle, numbers - 1L, positions$data, strengths), positions$place)
  invisible(problem)
}
