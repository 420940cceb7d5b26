# A vector of any class as one that the C glue reads: doubles, text or a factor.

# Up to here a double holds every whole number.
exact_double <- 2^53

# A class such as integer64 keeps its numbers in another encoding, and only text tells its largest apart.
fits_doubles <- function(x) {
  if (!is.numeric(x)) return(is.logical(x))
  !is.object(x) || all(abs(suppressWarnings(as.double(x))) < exact_double, na.rm = TRUE)
}

as_column <- function(x) {
  if (isS4(x)) x <- as.vector(x)
  if (is.list(x) && !is.object(x) && all(lengths(x) == 1)) x <- unlist(lapply(x, as.vector))
  if (is.factor(x)) return(x)
  if (fits_doubles(x)) as.double(x) else replace(as.character(x), is.na(x), NA)
}
