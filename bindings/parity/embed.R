# What embed.c does, through the R package.

library(spectralembed)

arguments <- commandArgs(trailingOnly = TRUE)
points <- matrix(readBin(arguments[1], "double", file.size(arguments[1]) / 8), as.integer(arguments[2]), byrow = TRUE)
out <- file(arguments[3], "wb")
for (settings in strsplit(arguments[-(1:3)], " ")) {
  options <- type.convert(as.list(setNames(sub(".*=", "", settings), sub("=.*", "", settings))), as.is = TRUE)
  seconds <- system.time(fit <- do.call(spectral_embed, c(list(points), options)))[["elapsed"]]
  cat(seconds, sum(fit$seconds) - fit$seconds[["optimization"]], "\n")
  writeBin(c(t(fit$embedding), t(predict(fit, points[1:20, ]))), out)
}
close(out)
