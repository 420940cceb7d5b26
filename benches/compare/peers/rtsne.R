# Embeds with Rtsne, set for data that are already reduced: POINTS.npy OUT.npy THREADS.

library(Rtsne)

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "npy.R"))

arguments <- commandArgs(trailingOnly = TRUE)
points <- read_float32_npy(arguments[1])
embed <- function(...) {
  Rtsne::Rtsne(points, pca = FALSE, check_duplicates = FALSE, num_threads = as.integer(arguments[3]), ...)$Y
}

set.seed(0)
total <- system.time(embedding <- embed())[["elapsed"]]
# Rtsne has no callback, so a second run of one iteration times what precedes the optimisation.
setup <- system.time(embed(max_iter = 1))[["elapsed"]]

write_npy(arguments[2], embedding)
cat(sprintf('{"total": %f, "optimization": %f}\n', total, total - setup))
