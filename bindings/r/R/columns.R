# A vector of any class as one that the C glue reads: doubles, text or a factor.

# Up to here a double holds every whole number.
exact_double <- 2^53

as_column <- function(x) {
  if (isS4(x)) x <- as.vector(x)
  if (is.factor(x)) return(x)
  if (is.list(x) && !is.object(x) && all(lengths(x) == 1)) return(as_column(unlist(lapply(x, as.vector))))
  if (is.numeric(x) || is.logical(x)) {
    # A class such as integer64 keeps its numbers in another encoding, and only text tells its largest apart.
    numbers <- suppressWarnings(as.double(x))
    if (!is.object(x) || all(abs(numbers) < exact_double, na.rm = TRUE)) return(numbers)
  }
  replace(as.character(x), is.na(x), NA)
}
