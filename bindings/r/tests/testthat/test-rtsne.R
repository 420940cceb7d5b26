seeded <- function(code) {
  set.seed(5)
  code
}

x <- blobs()

test_that("the result has Rtsne's fields", {
  result <- expect_silent(Rtsne(x, initial_dims = 4, perplexity = 10, eta = 50))
  echoed <- list(
    origD = 4L, perplexity = 10, theta = 0.5, max_iter = 1000, stop_lying_iter = 250L, mom_switch_iter = 250L,
    momentum = 0.5, final_momentum = 0.8, eta = 50, exaggeration_factor = 12
  )
  expect_s3_class(result, c("Rtsne", "list"), exact = TRUE)
  expect_named(result, c("N", "Y", "costs", "itercosts", names(echoed)))
  expect_identical(result[names(echoed)], echoed)
  expect_identical(list(result$N, attributes(result$Y)), list(120L, list(dim = c(120L, 2L))))
  expect_identical(purity(result$Y), 1)
  expect_false("origD" %in% names(Rtsne(dist(x))))
})

test_that("theta = 0 is exact t-SNE, with its costs", {
  p <- plain_affinities(x, 5)
  for (result in list(Rtsne(x, perplexity = 5, theta = 0), Rtsne(dist(x), perplexity = 5, theta = 0))) {
    expect_equal(result$costs, plain_costs(p, result$Y), tolerance = 1e-3)
    expect_length(result$itercosts, 20)
    expect_equal(result$itercosts[20], sum(result$costs), tolerance = 1e-4)
  }
})

test_that("itercosts are those of every 50th iteration and the last", {
  arguments <- list(x, optimizer = "gd", tolerance = 0, seed = 1)
  expect_warning(result <- do.call(Rtsne, c(arguments, max_iter = 120, stop_lying_iter = 0)), "max_iterations")
  problem <- do.call(spectral_problem, c(arguments, pca = 50, init = "random", warmup_iterations = 0))
  expect_identical(result$itercosts, vapply(c(50, 50, 20), function(n) spectral_step(problem, n)$kl, 0))
  expect_output(Rtsne(x, verbose = TRUE), "Iteration [0-9]+: KL")
  expect_output(Rtsne(x, verbose = 2), "Iteration [0-9]+: KL")
})

test_that("exaggeration is a lower lambda, for a while or for the whole run", {
  same <- function(result, ...) {
    expect_identical(result$Y, unname(spectral_embed(x, pca = 50, init = "random", seed = 1, ...)$embedding))
  }
  same(Rtsne(x, seed = 1))
  expect_identical(Rtsne(x, seed = 1, init = "pca")$Y, unname(spectral_embed(x, seed = 1)$embedding))
  same(Rtsne(x, seed = 1, exaggeration_factor = 4, stop_lying_iter = 1000), lambda = 1 / 4, warmup_iterations = 0)
  same(Rtsne(x, seed = 1, exaggeration_factor = 2, stop_lying_iter = 9), warmup_lambda = 1 / 2, warmup_iterations = 9)
  same(Rtsne(x, seed = 1, exaggeration_factor = 1), warmup_iterations = 0)
})

test_that("the PCA arguments act as prcomp's do", {
  stretched <- sweep(x + 3, 2, c(1, 2, 3, 20, 9, 5), "*")
  for (center in c(TRUE, FALSE)) {
    for (scale in c(TRUE, FALSE)) {
      result <- Rtsne(stretched, initial_dims = 3, pca_center = center, pca_scale = scale, theta = 0)
      p <- plain_affinities(prcomp(stretched, center = center, scale. = scale)$x[, 1:3], 30)
      expect_equal(result$costs, plain_costs(p, result$Y), tolerance = 1e-2)
    }
  }
  expect_identical(Rtsne(x, pca = FALSE, initial_dims = 2)$origD, 6L)
})

test_that("set.seed fixes the result, and the arguments without effect have none", {
  expected <- seeded(Rtsne(x))$Y
  ignored <- seeded(Rtsne(x, eta = 1, momentum = 0, final_momentum = 0, mom_switch_iter = 1, num_threads = 0))
  expect_identical(ignored$Y, expected)
  expect_false(identical(Rtsne(x)$Y, expected))
})

test_that("distances and neighbours give one result", {
  distances <- as.matrix(dist(x))
  lists <- lapply(nearest(distances, 91), function(part) part[, -1])
  expected <- seeded(Rtsne(dist(x)))$Y
  expect_identical(seeded(Rtsne(distances, is_distance = TRUE))$Y, expected)
  expect_identical(seeded(Rtsne_neighbors(lists$index, lists$distance))$Y, expected)
})

test_that("Y_init is the start, with no exaggeration", {
  first <- Rtsne(x)
  second <- Rtsne(x, Y_init = first$Y)
  expect_identical(second$stop_lying_iter, 0L)
  expect_lt(max(abs(second$Y - first$Y)), 0.1 * max(abs(first$Y)))
})

test_that("a data frame's factors become columns, and no row is dropped", {
  expect_identical(Rtsne(iris)[c("N", "origD")], list(N = 150L, origD = 7L))
  iris[3, 2] <- NA
  expect_error(Rtsne(iris), "row 3, column 2")
})

test_that("bad and unknown arguments are errors", {
  expect_error(Rtsne(x, theta = 2), "theta")
  expect_error(Rtsne(x, max_iter = NA), "max_iter")
  expect_error(Rtsne(x, exaggeration_factor = 0), "exaggeration_factor")
  expect_error(Rtsne(x, exaggeration_factor = 0.5), "`exaggeration_factor` below 1")
  expect_error(Rtsne(x, perplexity = 200), "largest allowed is 119")
  expect_error(Rtsne(x, perplexty = 5), "perplexity", class = "spectral_error")
  expect_error(Rtsne(x, eta = 0), "`eta`")
  expect_error(Rtsne(x, method = "barnes_hut"), "method.*tsne")
  expect_error(Rtsne(x, metric = "tanimoto"), "jaccard")
  expect_error(Rtsne(x, metric = dist), "`metric`")
  expect_error(Rtsne(x, Y_init = x[, 1:2], init = "pca"), "not both")
})

test_that("normalize_input centres each column and scales the whole", {
  expect_identical(normalize_input(cbind(c(1, 3), c(-2, 6))), cbind(c(-0.25, 0.25), c(-1, 1)))
  expect_identical(normalize_input(matrix(3, 2, 2)), matrix(0, 2, 2))
})

test_that("a short run gives an ordinary picture", {
  lists <- lapply(nearest(as.matrix(dist(x)), 91), function(part) part[, -1])
  noise <- seeded(matrix(rnorm(3000), 300))
  for (max_iter in c(250, 100, 33, 30, 20, 10)) {
    short <- function(run, ...) suppressWarnings(run(..., max_iter = max_iter, seed = 1))$Y
    for (y in list(short(Rtsne, x), short(Rtsne, dist(x)), short(Rtsne_neighbors, lists$index, lists$distance))) {
      expect_gt(sd(y), 1)
      expect_gt(purity(y), 0.95)
    }
    expect_gt(sd(short(Rtsne, noise)), 1)
  }
  expect_identical(Rtsne(x, max_iter = 250, seed = 1)$Y, Rtsne(x, max_iter = 251, seed = 1)$Y)
})

test_that("an exaggeration that the caller set lasts through a short run", {
  same <- function(..., lambda) {
    options <- list(pca = 50, init = "random", lambda = lambda, warmup_iterations = 0, max_iterations = 30, seed = 1)
    expected <- suppressWarnings(do.call(spectral_embed, c(list(x), options)))$embedding
    expect_identical(suppressWarnings(Rtsne(x, max_iter = 30, seed = 1, ...))$Y, unname(expected))
  }
  same(exaggeration_factor = 4, lambda = 1 / 4)
  same(stop_lying_iter = 30, lambda = 1 / 12)
})

test_that("a data frame is coded as model.matrix codes it", {
  frame <- seeded(data.frame(
    size = rnorm(60), kind = factor(sample(letters[1:3], 60, TRUE), letters[1:4]), flag = rnorm(60) > 0,
    text = sample(c("u", "v", "w"), 60, TRUE), grade = ordered(sample(4, 60, TRUE)), day = as.Date("2020-01-01") + 1:60,
    pair = I(matrix(rnorm(120), 60))
  ))
  for (columns in list(1:7, 7:1, c(3, 1, 2), 4)) {
    part <- frame[columns]
    run <- function(data) suppressWarnings(Rtsne(data, perplexity = 5, max_iter = 5, seed = 1))
    expect_identical(run(part), run(model.matrix(~ . - 1, part)))
  }
})

test_that("wide and degenerate data frames work", {
  frame <- as.data.frame(x[1:60, ])
  works <- function(data) expect_gt(purity(Rtsne(data, perplexity = 10, seed = 1)$Y), 0.95)
  for (column in list("same", factor("same"), TRUE, paste("id", 1:60), ordered(1), addNA(factor(c(NA, "a"))))) {
    works(cbind(frame, extra = column))
    works(cbind(first = c("a", "b"), extra = column, frame))
  }
  works(stats::setNames(cbind(frame, "a", TRUE), c("", NA, "a b", "a b", ".", "`", "...", "..1")))
  works(cbind(frame, text = I(matrix(c("a", "b"), 60, 2)), flags = I(matrix(c(TRUE, FALSE), 60, 2))))
  nested <- frame
  nested$inner <- data.frame(text = rep("a", 60), time = as.POSIXct("2020-01-01", tz = "UTC") + 1:60 / 60)
  works(nested)
  works(cbind(as.data.frame(x[1:60, rep(1:6, 3500)]), treated = c(TRUE, FALSE)))
  expect_gt(purity(Rtsne(data.frame(x, rank = ordered(1:120)), seed = 1)$Y), 0.95)
  expect_error(Rtsne(iris[0, ]), "no rows")
})

test_that("a column of identifiers is not made dense", {
  frame <- data.frame(id = paste("id", 1:50000), value = 1:50000)
  coded <- spectralembed:::coded_frame(frame)
  expect_s4_class(coded, "sparseMatrix")
  expect_identical(c(dim(coded), sum(coded[, -50001]), coded[50000, 50001]), c(50000, 50001, 50000, 50000))
  frame$value[7] <- NA
  expect_error(Rtsne(frame, pca = FALSE), "row 7, column 2 (\"value\")", fixed = TRUE)
})

test_that("a message names the data frame's own column", {
  frame <- data.frame(kind = iris$Species, text = c("a", "b", "c"), flag = TRUE, iris[1:2], grade = ordered(1:3))
  for (column in seq_along(frame)) {
    spoilt <- frame
    spoilt[7, column] <- NA
    place <- sprintf("row 7, column %d (\"%s\")", column, names(frame)[column])
    expect_error(Rtsne(spoilt), place, fixed = TRUE, class = "spectral_invalid_data")
  }
  expect_error(Rtsne(cbind(frame, empty = NA_character_)), "row 1, column 7 (\"empty\")", fixed = TRUE)
  expect_error(Rtsne(cbind(frame, items = I(as.list(1:150)))), "column 7 (\"items\") of `X`", fixed = TRUE)
  expect_error(Rtsne(frame, Y_init = cbind(1:150, c(NA, 2:150))), "row 1, column 2:")
})

test_that("fewer neighbours than the perplexity are weighed equally, with a warning", {
  lists <- nearest(as.matrix(dist(x)), 11)
  run <- function(columns, ...) Rtsne_neighbors(lists$index[, columns], lists$distance[, columns], seed = 1, ...)
  expected <- expect_silent(run(2:11, perplexity = 10))
  for (columns in list(2:11, 1:11)) {
    expect_warning(result <- run(columns, perplexity = 30), "too few neighbours", class = "spectral_warning")
    expect_identical(result[c("Y", "perplexity")], expected[c("Y", "perplexity")])
  }
  expect_identical(run(2:11, perplexity = 10, check_duplicates = FALSE, pca = FALSE), expected)
  lists$index[3, 4:11] <- NA
  expect_error(run(1:11, perplexity = 10), "row 3.*largest allowed is 2")
  expect_error(spectral_embed(lists, perplexity = 30), "largest allowed")
})

test_that("values that Rtsne lets pass give a warning, and change nothing", {
  expected <- Rtsne(x, seed = 1)
  passes <- function(pattern, ...) {
    expect_warning(result <- Rtsne(x, seed = 1, ...), pattern, class = "spectral_warning")
    expect_identical(result, expected)
  }
  passes("`initial_dims` sets", pca = 2)
  passes("`initial_dims` sets", pca = "TRUE")
  expect_error(Rtsne(x, pca = NA), "TRUE or FALSE")
})

# The costs are those of the affinities of `distances`, so these are what the run has measured.
expect_measured <- function(distances, ...) {
  result <- Rtsne(..., perplexity = 5, theta = 0, seed = 1)
  given <- spectral_problem(as.dist(distances), perplexity = 5, neighbors = result$N - 1, init = result$Y)
  testthat::expect_equal(result$costs, unname(given$point_kl), tolerance = 1e-2)
}

cosine_distances <- function(points) {
  1 - tcrossprod(points / sqrt(rowSums(points^2)))
}

test_that("any other metric sees the data as given, however wide", {
  for (features in c(6, 70)) {
    points <- seeded(matrix(runif(40 * features), 40) * exp(rnorm(40)))
    expect_measured(cosine_distances(points), points, metric = "cosine")
    expect_measured(cosine_distances(points), as.data.frame(points), metric = "cosine", normalize = TRUE)
    expect_measured(1 - cor(t(points)), points, metric = "correlation")
    expect_measured(dist(points, "manhattan"), points, metric = "manhattan")
    expect_measured(dist(points, "manhattan"), points, metric = "manhattan", pca = TRUE, initial_dims = 70)
  }
  bits <- points > 0.5
  expect_measured(dist(bits, "binary"), bits, metric = "jaccard")
  expect_measured(dist(bits, "manhattan"), bits, metric = "hamming")
  expect_measured(dist(points), as.matrix(dist(points)), metric = "precomputed")
  expect_identical(Rtsne(points, perplexity = 5, metric = "cosine")$origD, 70L)
})

test_that("under another metric PCA does what the caller states, and no more", {
  points <- x[1:40, ] + 5
  components <- function(count, ...) cosine_distances(prcomp(points, ...)$x[, seq_len(count)])
  expect_measured(components(4, center = FALSE), points, metric = "cosine", initial_dims = 4)
  expect_measured(components(6), points, metric = "cosine", pca_center = TRUE)
  expect_measured(components(6, center = FALSE, scale. = TRUE), points, metric = "cosine", pca_scale = TRUE)
  expect_error(Rtsne(points > 5, metric = "jaccard", initial_dims = 4), "pca")
})

test_that("a stated perplexity of 30 is kept for few points, and labels are used", {
  for (data in list(x[1:60, ], as.data.frame(x[1:60, ]), dist(x[1:60, ]))) {
    expect_identical(expect_silent(Rtsne(data, perplexity = 30, seed = 1))$perplexity, 30)
  }
  halves <- rep(1:2, each = 60)
  expect_gt(purity(Rtsne(x, labels = halves, label_weight = 0.9, seed = 1)$Y, halves), 0.95)
})
