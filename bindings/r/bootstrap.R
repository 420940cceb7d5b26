# pkgbuild, and so pak, runs this in the checkout before it packs the package. R CMD build follows the links in
# src/core, but where they are text files it needs a copy of what they name.

copy <- file.path("src", "core-copy")
unlink(copy, recursive = TRUE)
if (!dir.exists(file.path("src", "core", "src"))) {
  parts <- file.path("..", "..", dir(file.path("src", "core")))
  stopifnot(dir.create(copy), file.copy(parts, copy, recursive = TRUE))
}
