# Embeds with Rtsne, set for data that are already reduced: POINTS.npy OUT.npy THREADS.

library(Rtsne)

# The magic string and version 1.0 of the .npy format.
npy_magic <- c(as.raw(0x93), charToRaw("NUMPY"), as.raw(c(1, 0)))

read_float32_npy <- function(path) {
  input <- file(path, "rb")
  on.exit(close(input))
  stopifnot(identical(readBin(input, "raw", length(npy_magic)), npy_magic))
  header <- readChar(input, readBin(input, "integer", size = 2, endian = "little"))
  stopifnot(grepl("'<f4', 'fortran_order': False", header, fixed = TRUE))
  shape <- as.integer(regmatches(header, regexec("\\((\\d+), (\\d+)\\)", header))[[1]][-1])
  matrix(readBin(input, "double", prod(shape), size = 4, endian = "little"), nrow = shape[1], byrow = TRUE)
}

write_npy <- function(path, x) {
  output <- file(path, "wb")
  on.exit(close(output))
  fields <- sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d)}", nrow(x), ncol(x))
  header <- charToRaw(sprintf("%-117s\n", fields)) # The data start at byte 128.
  writeBin(npy_magic, output)
  writeBin(length(header), output, size = 2, endian = "little")
  writeBin(header, output)
  writeBin(as.vector(t(x)), output, endian = "little")
}

arguments <- commandArgs(trailingOnly = TRUE)
points <- read_float32_npy(arguments[1])
embed <- function(...) {
  Rtsne(points, pca = FALSE, check_duplicates = FALSE, num_threads = as.integer(arguments[3]), ...)$Y
}

set.seed(0)
total <- system.time(embedding <- embed())[["elapsed"]]
# Rtsne has no callback, so a second run of one iteration times what precedes the optimisation.
setup <- system.time(embed(max_iter = 1))[["elapsed"]]

write_npy(arguments[2], embedding)
cat(sprintf('{"total": %f, "optimization": %f}\n', total, total - setup))
