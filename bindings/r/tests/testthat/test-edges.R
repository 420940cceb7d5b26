ring <- data.frame(from = 1:30, to = c(2:30, 1), weight = rep(1:3, 10))
one_way <- replace(matrix(0, 30, 30), cbind(ring$from, ring$to), ring$weight)

graph_of <- function(edges) as.matrix(spectral_problem(edges, input = "edges", method = "ee")$affinities)

test_that("an edge joins its nodes both ways, and repeated ones add up", {
  expected <- one_way + t(one_way)
  for (edges in list(ring, unname(as.matrix(ring)), cbind(note = "a", ring[3:1]))) {
    expect_equal(unname(graph_of(edges)), expected)
  }
  expect_equal(unname(graph_of(ring[1:2])), sign(expected))
  expect_equal(graph_of(rbind(ring, list(2, 1, 4), list(3, 3, 9)))[1:3, 1:3], cbind(c(0, 5, 0), c(5, 0, 2), c(0, 2, 0)))
})

test_that("named nodes come in the order of their first mention, or of their levels", {
  names <- paste0("n", 30:1)
  named <- data.frame(from = names[ring$from], to = names[ring$to], weight = ring$weight)
  expected <- `dimnames<-`(graph_of(ring), list(names, names))
  expect_identical(graph_of(named), expected)
  named[1:2] <- lapply(named[1:2], factor, rev(names))
  expect_equal(graph_of(named), expected[30:1, 30:1])
  expect_identical(rownames(spectral_embed(named, input = "edges")$embedding), rev(names))
  expect_error(spectral_embed(named), "input = \"edges\"")
})

test_that("columns of other classes are converted, or passed over", {
  wide <- transform(ring, day = as.Date("2020-01-01") + 1:30, weight = as.difftime(weight, units = "mins"))
  wide$shape <- I(rep(list(1:2), 30))
  expect_identical(graph_of(wide), graph_of(ring))
})

test_that("a bad edge list is an error that names the cause", {
  gap <- transform(ring, to = factor(replace(to, 4, NA)))
  expect_error(graph_of(gap), "edge 4 has a missing node", class = "spectral_invalid_data")
  expect_error(graph_of(one_way), "2 or 3 columns")
  expect_error(graph_of(ring[0, ]), "no edges")
  expect_error(graph_of(dist(ring)), "class \"dist\"")
})
