# Has abess or L0Learn find SIZE columns in each of some data sets. FILE holds them as float64, each by
# rows with the response last. Prints the mean seconds for one, then SIZE columns for each, from 0; a
# model with fewer repeats its last.
#
# usage: Rscript sparse.R FILE abess|L0Learn SETS ROWS COLUMNS SIZE
args <- commandArgs(TRUE)
shape <- as.integer(args[3:6])
n <- shape[2]
p <- shape[3]
size <- shape[4]
invisible(loadNamespace(args[2]))

find <- switch(args[2],
  abess = function(x, y) {
    # Its path up to the size, and that size alone, whichever fits better.
    fits <- list(abess::abess(x, y, support.size = 0:size), abess::abess(x, y, support.size = size))
    lapply(fits, function(fit) which(fit$beta[, ncol(fit$beta)] != 0))
  },
  L0Learn = function(x, y) {
    # With swaps, and every model on its path that is small enough, or cut to its largest coefficients.
    path <- L0Learn::L0Learn.fit(x, y, penalty = "L0", algorithm = "CDPSI", maxSuppSize = 2 * size, scaleDownFactor = 0.95)
    beta <- path$beta[[1]]
    lapply(2:ncol(beta), function(j) head(order(-abs(beta[, j])), min(size, sum(beta[, j] != 0))))
  }
)

input <- file(args[1], "rb")
seconds <- 0
chosen <- c()
for (set in seq_len(shape[1])) {
  data <- matrix(readBin(input, "double", n * (p + 1)), n, byrow = TRUE)
  x <- data[, 1:p]
  y <- data[, p + 1]
  seconds <- seconds + system.time(models <- find(x, y))[["elapsed"]]
  best <- models[[which.min(sapply(models, function(m) sum(lm.fit(cbind(1, x[, m]), y)$residuals^2)))]]
  chosen <- c(chosen, best[pmin(seq_len(size), length(best))] - 1)
}
cat(seconds / shape[1], chosen, "\n")
