# Runs the shared cases through the R package: Rscript run.R cases.txt

library(spectralembed)

read_cases <- function(path) {
  lines <- grep("^;", readLines(path, encoding = "UTF-8"), value = TRUE, invert = TRUE)
  for (index in 0:9) lines <- gsub(paste0("#", index), index + 1, lines, fixed = TRUE)
  fields <- stats::setNames(sub("^[^:]*: ", "", lines), sub(":.*", "", lines))
  lapply(split(fields[nzchar(lines)], cumsum(!nzchar(lines))[nzchar(lines)]), as.list)
}

words <- function(text) strsplit(text, " ", fixed = TRUE)[[1]]

values <- function(text) {
  found <- replace(words(text), words(text) == "_", NA)
  if (grepl("'", text, fixed = TRUE)) gsub("'", "", found, fixed = TRUE) else as.numeric(found)
}

shown <- function(value) if (is.numeric(value)) sprintf("%.4g", value) else value

points <- function(text) as.matrix(values(text))

graph <- function(case) {
  columns <- lapply(case[startsWith(names(case), "column ")], values)
  edges <- stats::setNames(data.frame(columns), sub("column ", "", names(columns), fixed = TRUE))
  labels <- if (!is.null(case$labels)) values(case$labels)
  weights <- as.matrix(spectral_problem(edges, input = "edges", method = "ee", labels = labels, seed = 1)$affinities)
  names <- if (is.null(rownames(weights))) seq_len(nrow(weights)) else rownames(weights)
  pairs <- which(weights > 0 & lower.tri(weights), arr.ind = TRUE)
  paste0(names[pairs[, 2]], "-", names[pairs[, 1]], ":", shown(weights[pairs]), collapse = " ")
}

vote <- function(case) {
  model <- spectral_model(points(case$points), points(case$points), seed = 1)
  found <- spectral_transfer(model, points(case$new), values(case$labels), as.integer(case$k))
  paste0(ifelse(found$confidence > 0, shown(found$label), "_"), ":", shown(found$confidence), collapse = " ")
}

nca <- function(case) {
  spectral_nca(points(case$points), values(case$labels), dims = 1, seed = 1)
  "fitted"
}

run <- function(case) {
  options <- stats::setNames(as.list(sub(".*=", "", words(case$options))), sub("=.*", "", words(case$options)))
  caught <- character()
  problem <- withCallingHandlers(
    spectral_run(do.call(spectral_problem, c(list(points(case$points), seed = 1), options))),
    warning = function(warning) caught <<- c(caught, conditionMessage(warning))
  )
  paste(c(problem$stop, shown(problem$lambda), caught), collapse = " | ")
}

outcome <- function(case) {
  call <- list(graph = graph, vote = vote, nca = nca, run = run)[[case$call]]
  tryCatch(suppressWarnings(call(case)), spectral_error = function(error) paste("error:", conditionMessage(error)))
}

cases <- read_cases(commandArgs(trailingOnly = TRUE))
failed <- FALSE
for (case in cases) {
  found <- outcome(case)
  if (found == case$expect) next
  message(case$case, "\n  expected ", case$expect, "\n  found    ", found)
  failed <- TRUE
}
if (failed) quit(status = 1)
writeLines(as.character(length(cases)))
