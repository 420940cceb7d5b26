# Embeds with uwot's fast settings and umap-learn's min_dist: POINTS.npy OUT.npy THREADS METRIC.

suppressPackageStartupMessages(library(uwot))

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "npy.R"))

arguments <- commandArgs(trailingOnly = TRUE)
points <- read_float32_npy(arguments[1])
threads <- as.integer(arguments[3])
embed <- function(x, ...) {
  uwot::umap(x, metric = arguments[4], min_dist = 0.1, fast_sgd = TRUE, n_threads = threads, n_sgd_threads = threads,
             verbose = FALSE, ...)
}

# R loads the packages for the search and the start at their first use.
invisible(embed(head(points, 200), nn_method = "annoy", n_epochs = 10))
total <- system.time(embedding <- embed(points))[["elapsed"]]

write_npy(arguments[2], embedding)
cat(sprintf('{"total": %f}\n', total))
