x <- blobs()
y <- spectral_embed(x, seed = 1)$embedding
shuffle <- sample(120)
renamed <- `rownames<-`(y, replace(rownames(y), 5, "other"))

test_that("a start is matched to the points by name", {
  for (start in list(y[shuffle, ], as.data.frame(y)[shuffle, ])) {
    for (data in list(x, as.data.frame(x), dist(x), nearest(as.matrix(dist(x)), 100))) {
      expect_identical(spectral_problem(data, init = start)$embedding, y)
    }
    expect_identical(spectral_configure(spectral_problem(x), init = start)$embedding, y)
    for (data in list(x, data.frame(x, kind = "a"), dist(x))) {
      expect_identical(Rtsne(data, Y_init = start, seed = 1)$Y, Rtsne(data, Y_init = unname(y), seed = 1)$Y)
    }
  }
  spoilt <- replace(y[shuffle, ], cbind(9, 2), NA)
  expect_error(spectral_problem(x, init = spoilt), "row 9, column 2")
  expect_error(spectral_model(x, spoilt), "row 9, column 2")
})

test_that("a model's coordinates and labels are matched by name", {
  expect_identical(spectral_model(x, y[shuffle, ], seed = 1), spectral_model(x, y, seed = 1))
  labels <- stats::setNames(groups(), rownames(x))
  expected <- spectral_nca(x, groups(), seed = 1)
  expect_identical(spectral_nca(x, labels[shuffle], seed = 1), expected)
  expect_identical(spectral_nca(x, c(a = 1, b = 2, c = 3)[groups()], seed = 1), expected)
  expect_error(spectral_nca(x, stats::setNames(groups(), rownames(renamed))), "names of `labels`")
})

test_that("a plot's labels are matched by name", {
  fit <- spectral_embed(x, seed = 1)
  drawn <- function(labels) {
    file <- tempfile()
    on.exit(unlink(file))
    grDevices::postscript(file)
    plot(fit, labels)
    grDevices::dev.off()
    readLines(file)
  }
  expect_identical(drawn(stats::setNames(groups(), rownames(x))[shuffle]), drawn(groups()))
  expect_false(identical(drawn(groups()[shuffle]), drawn(groups())))
})

test_that("names that differ are an error", {
  message <- "row names of `.*` are not those of the points: they lack \"p5\""
  expect_error(spectral_embed(x, init = renamed), message, class = "spectral_invalid_argument")
  expect_error(spectral_configure(spectral_problem(x), init = renamed), message)
  expect_error(spectral_model(x, renamed), message)
  expect_error(Rtsne(x, Y_init = renamed), "row names of `Y_init`")
  expect_error(spectral_embed(x, init = y[-5, ]), "119 for 120 points, and they lack \"p5\"")
  twice <- `rownames<-`(x, rep(1:60, 2))
  expect_error(spectral_embed(twice, init = twice[120:1, 1:2]), "several are named")
})

test_that("rows without names of their own are paired by position", {
  start <- function(data, init) unname(spectral_problem(data, init = init)$embedding)
  twice <- rep(letters[1:3], 40)
  expect_identical(start(unname(x), y[shuffle, ]), unname(y[shuffle, ]))
  expect_identical(start(x, unname(y)), unname(y))
  expect_identical(start(x, `rownames<-`(y, 1:120)), unname(y))
  expect_identical(start(`rownames<-`(x, twice), `rownames<-`(y, twice)), unname(y))
})

test_that("matrices over pairs of points are matched by name on both sides", {
  distances <- as.matrix(dist(x))
  energy <- function(weights) spectral_problem(x, method = "ee", init = y, repulsive_weights = weights)$energy
  shuffled <- list(distances[shuffle, shuffle], distances[shuffle, ], distances[, shuffle], distances[120:1, shuffle])
  for (same in shuffled) {
    expect_identical(energy(same), energy(distances))
    expect_equal(energy(Matrix::Matrix(same, sparse = TRUE)), energy(distances))
  }
  affinities <- function(data, ...) spectral_problem(data, seed = 1, ...)$affinities
  for (input in c("distances", "affinities")) {
    expect_identical(affinities(distances[, shuffle], input = input), affinities(distances, input = input))
  }
  expect_error(spectral_embed(replace(distances[, 120:1], 3, NA), input = "distances"), "row 3, column 1:")
  lists <- nearest(distances, 100)
  expect_identical(affinities(list(index = lists$index, distance = lists$distance[shuffle, ])), affinities(lists))

  fit <- spectral_embed(x, seed = 1)
  place <- function(data) predict(fit, data, input = "distances")
  expect_identical(place(distances[1:9, shuffle]), place(distances[1:9, ]))
})
