# Classes that cut across the groups, so that only the labels can part them.
halves <- rep(c("a", "b"), each = 60)

labelled <- function(labels, ...) {
  spectral_problem(blobs(), labels = labels, seed = 1, ...)
}

test_that("labels part the classes, under UMAP and t-SNE", {
  for (method in c("umap", "tsne")) {
    run <- function(...) spectral_embed(blobs(), method = method, seed = 1, ...)$embedding
    expect_lt(purity(run(), halves), 0.75)
    expect_gt(purity(run(labels = halves, label_weight = 0.9), halves), 0.95)
  }
})

test_that("every type of label gives the same graph, and NA is unknown", {
  partial <- replace(halves, 1:10, NA)
  expected <- labelled(partial)$affinities
  same <- list(factor(partial, c("c", "b", "a")), partial == "a", (partial == "a") - 3, (partial == "a") / 2)
  same <- c(same, list(factor(replace(halves, 1:10, "-1")), as.list(partial), as.Date("2020-01-01") + (partial == "a")))
  for (labels in same) expect_identical(labelled(labels)$affinities, expected)
  expect_false(identical(labelled(replace(halves, 1:10, "c"))$affinities, expected))
})

test_that("labels are matched by name", {
  named <- setNames(halves, rownames(blobs()))[c(31:120, 1:30)]
  expect_identical(labelled(named)$affinities, labelled(halves)$affinities)
  expect_error(labelled(setNames(halves, paste0("q", 1:120))), "names of `labels`")
})

test_that("labels are set, kept, saved and cleared", {
  problem <- labelled(NULL, method = "umap")
  plain <- problem$affinities
  expected <- labelled(halves, method = "umap")$affinities
  spectral_configure(problem, labels = halves)
  spectral_configure(problem, lambda = 2)
  expect_identical(unserialize(serialize(problem, NULL))$affinities, expected)
  spectral_configure(problem, labels = character())
  expect_identical(problem$affinities, plain)
})

test_that("bad labels are an error that changes nothing", {
  problem <- labelled(NULL)
  expect_error(spectral_configure(problem, lambda = 2, labels = 1:7), "120", class = "spectral_error")
  expect_identical(problem$lambda, 1)
  expect_error(labelled(data.frame(halves)), "`labels` must be a vector")
})
