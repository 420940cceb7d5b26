x <- blobs(60)
start <- spectral_problem(x, perplexity = 10, seed = 1)
places <- rbind(p1 = c(-20, 3), p5 = c(20, 1))

anchored <- function(...) spectral_anchor(spectral_clone(start), ...)
gap <- function(problem) max(abs(problem$embedding[rownames(places), ] - places))

test_that("pins hold to the bit, and soft anchors pull by their strength", {
  expect_identical(gap(spectral_run(anchored(c(1, 5), places))), 0)
  gaps <- sapply(c(1e-4, 10), function(strength) gap(spectral_run(anchored(c(1, 5), places, strength))))
  expect_gt(gaps[2], 0)
  expect_lt(gaps[2], gaps[1] / 10)
  mixed <- spectral_run(anchored(c(1, 5), places, c(Inf, 1e-4)))$embedding
  expect_identical(mixed["p1", ], places["p1", ])
  expect_gt(max(abs(mixed["p5", ] - places["p5", ])), 0.1)
})

test_that("points go by name, number or logical value, and positions are matched by name", {
  stepped <- function(...) spectral_step(anchored(...), 3)$embedding
  expected <- stepped(c(1, 5), unname(places))
  expect_identical(stepped(c("p1", "p5"), places[2:1, ]), expected)
  expect_identical(stepped(factor(c("p5", "p1")), as.data.frame(places)), expected)
  expect_identical(stepped(1:60 %in% c(1, 5), places), expected)
  line <- spectral_anchor(spectral_problem(x, dims = 1, perplexity = 10), 1:2, c(-4, 4))
  expect_identical(unname(spectral_step(line)$embedding[1:2, ]), c(-4, 4))
})

test_that("a pin is dragged between steps with its group, saved, and cleared", {
  problem <- spectral_run(spectral_problem(x, method = "ee", perplexity = 10, seed = 1))
  before <- problem$embedding
  spectral_step(spectral_anchor(problem, "p1"), 2)
  expect_identical(problem$embedding[1, ], before[1, ])
  outwards <- (before[1, ] - colMeans(before)) / 2
  for (share in 1:10 / 10) spectral_step(spectral_anchor(problem, "p1", before[1, ] + share * outwards), 2)
  loaded <- spectral_run(unserialize(serialize(problem, NULL)))
  expect_identical(loaded$embedding[1, ], before[1, ] + outwards)
  followed <- colMeans((loaded$embedding - before)[groups(60) == 1, ])
  expect_gt(sum(followed * outwards) / sum(outwards^2), 0.5)
  spectral_step(spectral_anchor(loaded, NULL), 3)
  expect_false(identical(loaded$embedding[1, ], before[1, ] + outwards))
})

test_that("bad anchors are an error that changes nothing", {
  problem <- anchored(c(1, 5), places)
  refused <- function(message, ...) expect_error(spectral_anchor(problem, ...), message, class = "spectral_error")
  refused("no point is named \"q\"", c("p1", "q"))
  for (number in c(0, -2, 61)) {
    refused(paste0("point ", number, ", but the points are 1 to 60"), number)
    refused(paste0("point ", number, ", but the points are 1 to 60"), number, c(0, 0))
  }
  refused("1.5, which is not a row number", 1.5)
  refused("element 2 of `points` is NA", c(1, NA))
  refused("2 logical values for 60 points", c(TRUE, FALSE))
  refused("point 2 has two anchors", c(2, 2))
  refused("must be 2 x 2", 1:2, c(0, 0))
  refused("row 1, column 2", c(1, 5), replace(places[2:1, ], 3, NA))
  refused("row names of `positions`", 1:2, places)
  refused("one for each of the 2 anchors", 1:2, strength = 1:3)
  refused("strength of anchor 2", 1:2, strength = c(1, -1))
  expect_identical(gap(spectral_step(problem, 3)), 0)
  expect_error(spectral_anchor(spectral_problem(unname(x), perplexity = 10), "p1"), "no names")
  twins <- spectral_problem(`rownames<-`(x, rep(c("a", "b"), 30)), perplexity = 10)
  expect_error(spectral_anchor(twins, "b"), "several points are named \"b\"")
})
