# The page that `code` draws, as the lines of an uncompressed PDF.
drawn <- function(code) {
  file <- tempfile()
  on.exit(unlink(file))
  grDevices::pdf(file, compress = FALSE, useKerning = FALSE)
  tryCatch(code, finally = grDevices::dev.off())
  iconv(readLines(file, warn = FALSE), "latin1", "ASCII", sub = "")
}

fill_colors <- function(page) length(unique(grep(" scn$", page, value = TRUE)))

fit <- spectral_embed(blobs(), dims = 3, seed = 1)

test_that("print and summary say what happened", {
  expect_output(print(fit), paste("tsne of 120 points in 3 dimensions.*converged after", fit$iterations))
  expect_output(print(summary(fit)), "sd-lbfgs.*dim3.*neighbors")
  expect_output(print(summary(spectral_embed(blobs(), seed = 1140000123))), "1140000123")
  expect_output(print(fit$model), "from 6 features to 3 dimensions")
  expect_output(print(spectral_step(spectral_problem(blobs()))), "by sd-lbfgs.*running after 1 iteration ")
})

test_that("points are coloured by their labels, with a legend", {
  page <- drawn(plot(fit, c("ant", "bee", "cat")[groups()], axes = c(1, 3), main = "Insects"))
  for (text in c("ant", "bee", "cat", "Dimension 3", "Insects")) expect_match(page, text, all = FALSE)
  expect_identical(fill_colors(page), fill_colors(drawn(plot(fit))) + 2L)
  expect_gt(fill_colors(drawn(plot(fit, c(NA, 2:120)))), 90)
  expect_false(any(grepl("(bee)", drawn(plot(fit, rep("bee", 120), legend = NULL)), fixed = TRUE)))
  expect_error(plot(fit, 1:3), "3 labels for 120 points")
  expect_error(plot(fit, axes = 3:4), "from 1 to 3")
})

test_that("one dimension and the learning curve can be drawn", {
  expect_match(drawn(plot(spectral_embed(blobs(), dims = 1))), "(Point)", fixed = TRUE, all = FALSE)
  expect_match(drawn(plot(fit, which = "curve")), "(Energy)", fixed = TRUE, all = FALSE)
  expect_error(plot(fit, which = "both"), "curve")
})
