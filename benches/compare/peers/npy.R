# Reads and writes matrices as .npy files, for the peers in R.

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
