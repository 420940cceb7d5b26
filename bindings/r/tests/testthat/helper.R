# Three well separated groups, with named rows and columns.
blobs <- function(n = 120, features = 6, seed = 1) {
  set.seed(seed)
  x <- matrix(rnorm(n * features), n) + 12 * outer(groups(n), seq_len(features), function(g, j) g == j)
  dimnames(x) <- list(paste0("p", seq_len(n)), paste0("f", seq_len(features)))
  x
}

groups <- function(n = 120) {
  rep_len(1:3, n)
}

cross_distances <- function(a, b) {
  as.matrix(dist(rbind(a, b)))[seq_len(nrow(a)), nrow(a) + seq_len(nrow(b)), drop = FALSE]
}

nearest <- function(distances, k) {
  index <- t(apply(distances, 1, order))[, seq_len(k)]
  list(index = index, distance = t(apply(distances, 1, sort))[, seq_len(k)])
}

# The share of points whose nearest other point is of their group.
purity <- function(y, labels = groups(nrow(y))) {
  mean(labels[nearest(as.matrix(dist(y)) + diag(Inf, nrow(y)), 2)$index[, 1]] == labels)
}

groups_placed <- function(placed, reference) {
  groups(nrow(reference))[apply(cross_distances(placed, reference), 1, which.min)]
}

# t-SNE's affinities over all pairs and each point's share of its cost, by plain R.
plain_affinities <- function(x, perplexity) {
  squared <- unname(as.matrix(dist(x)))^2
  conditional <- function(i) {
    gaps <- squared[i, -i] - min(squared[i, -i])
    weights <- function(log_precision) proportions(exp(-exp(log_precision) * gaps))
    entropy <- function(p) -sum(p[p > 0] * log(p[p > 0]))
    root <- uniroot(function(b) entropy(weights(b)) - log(perplexity), c(-20, 20), tol = 1e-12)$root
    append(weights(root), 0, i - 1)
  }
  p <- sapply(seq_len(nrow(x)), conditional)
  proportions(p + t(p))
}

plain_costs <- function(p, y) {
  kernel <- 1 / (1 + unname(as.matrix(dist(y)))^2)
  diag(kernel) <- 0
  rowSums(ifelse(p > 0, p * log(p / proportions(kernel)), 0))
}

# The value of `code` in a new R process that has not loaded the package, where `input` is the object given.
in_new_process <- function(input, code) {
  files <- c(tempfile(), tempfile(), tempfile())
  on.exit(unlink(files))
  saveRDS(input, files[1])
  job <- bquote({
    .libPaths(.(.libPaths()))
    input <- readRDS(.(files[1]))
    saveRDS(.(substitute(code)), .(files[2]))
  })
  writeLines(deparse(job), files[3])
  status <- system2(file.path(R.home("bin"), "Rscript"), shQuote(files[3]), env = "R_TESTS=", timeout = 300)
  stopifnot(status == 0)
  readRDS(files[2])
}
