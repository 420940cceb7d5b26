test_that("a result and a problem work in a new process", {
  x <- blobs()
  fit <- spectral_embed(x, seed = 1)
  problem <- spectral_step(spectral_problem(x, seed = 1), 20)
  there <- in_new_process(list(fit = fit, problem = problem, x = x), {
    library(spectralembed)
    calls <- 0
    spectral_run(input$problem, callback = function(state) calls <<- calls + 1)
    bad_start <- tryCatch(spectral_configure(input$problem, init = NA * input$x[, 1:2]), error = conditionMessage)
    list(placed = predict(input$fit, input$x), embedding = input$problem$embedding, calls = calls, error = bad_start)
  })
  expect_identical(there$placed, predict(fit, x))
  expect_identical(there$embedding, fit$embedding)
  expect_identical(there$calls, fit$iterations - 20)
  expect_match(there$error, "row 1, column 1")
})

test_that("a problem survives being saved again, before or after its use", {
  again <- function(object) unserialize(serialize(object, NULL))
  problem <- again(again(spectral_step(spectral_problem(blobs()), 2)))
  expect_identical(again(spectral_step(problem, 3))$iterations, 5)
  expect_error(unserialize(serialize(problem, NULL, version = 2))$energy, "format version 3")
})

test_that("damaged and newer objects are refused", {
  fit <- spectral_embed(blobs())
  with_bytes <- function(bytes) utils::modifyList(fit, list(model = list(bytes = bytes)))
  bytes <- fit$model$bytes
  expect_error(predict(with_bytes(bytes[1:100]), blobs()), class = "spectral_corrupt")
  expect_error(predict(with_bytes(replace(bytes, 200, !bytes[200])), blobs()), class = "spectral_corrupt")
  expect_error(predict(with_bytes(NULL), blobs()), class = "spectral_corrupt")
  expect_error(predict(utils::modifyList(fit, list(version = 2L)), blobs()), "newer version")
})

# The file holds spectral_embed(blobs(30, 3), perplexity = 5), and the same problem after 5 steps. Never remake it.
test_that("objects saved by version 1 still work", {
  saved <- readRDS(test_path("fixtures", "version-1.rds"))
  expect_output(print(summary(saved$result)), "tsne of 30 points")
  placed <- predict(saved$result, blobs(9, 3, seed = 2)[, 3:1])
  expect_identical(groups_placed(placed, saved$result$embedding), groups(9))
  expect_identical(saved$problem$iterations, 5)
  expect_identical(purity(spectral_run(saved$problem)$embedding), 1)
  expect_identical(rownames(saved$problem$embedding), paste0("p", 1:30))
})

# Version 0.1.0 wrote the file, from blobs(30, 3) with the first 6 labels unknown. Never remake it.
test_that("UMAP models, labels, anchors, extensions and scores saved by version 1 still work", {
  saved <- readRDS(test_path("fixtures", "version-1-steered.rds"))
  x <- blobs(30, 3)
  new <- blobs(9, 3, seed = 2)
  # This one was made from 100 * x and a constant column, standardised.
  placed <- spectral_umap_transform(cbind(same = 7, 100 * new), saved$umap)
  expect_identical(groups_placed(placed, saved$umap$embedding), groups(9))
  saved$umap$embedding <- 100 - saved$umap$embedding
  placed <- spectral_umap_transform(unname(cbind(100 * new, 7)), saved$umap)
  expect_identical(groups_placed(placed, saved$umap$embedding), groups(9))
  placed <- spectral_umap_transform(NULL, saved$from_lists, nearest(cross_distances(new, x), 8))
  expect_identical(groups_placed(placed, saved$from_lists$embedding), groups(9))

  # Its labels cut the edges between classes, and two points are pinned.
  expect_identical(saved$steered$iterations, 5)
  edges <- as.matrix(saved$steered$affinities)
  across <- outer(groups(30), groups(30), "!=")
  expect_lt(max((edges * across)[-(1:6), -(1:6)]), 1e-6 * max((edges * across)[1:6, ]))
  expect_equal(spectral_run(saved$steered)$embedding[1:2, ], rbind(p1 = c(-5, 0), p2 = c(5, 0)))

  held <- saved$grown$embedding[1:30, ]
  grown <- spectral_run(saved$grown)$embedding
  expect_equal(grown[1:30, ], held)
  expect_identical(groups_placed(grown[paste0("q", 1:9), ], held), groups(9))

  expect_equal(mean(as.data.frame(saved$scored)$recall), saved$scored$recall)
  expect_identical(groups_placed(predict(saved$scored, new), saved$scored$embedding), groups(9))
  expect_identical(groups_placed(predict(saved$nca, new), predict(saved$nca, x)), groups(9))
})

test_that("editing a result's coordinates does not change where new points go", {
  fit <- spectral_embed(blobs(30), perplexity = 5, seed = 1)
  rows <- rbind(blobs(30)[1:3, ], blobs(3, seed = 2))
  before <- predict(fit, rows)
  fit$embedding <- fit$embedding + 100
  expect_identical(predict(fit, rows), before)
})
