# Times the R package and leaps on the data in a CSV file whose last column is the response. The calls take turns, so that a
# busy moment is shared. Prints the median seconds of each.
#
# usage: Rscript calls.R FILE
data <- read.csv(commandArgs(TRUE)[1])
x <- as.matrix(data[, -ncol(data)])
y <- data[, ncol(data)]
formula <- reformulate(".", names(data)[ncol(data)])

calls <- list(
  function() postsel::postsel(formula, data),
  function() leaps::regsubsets(formula, data, nvmax = ncol(x)),
  function() postsel::postsel(x, y),
  function() leaps::regsubsets(x, y, nvmax = ncol(x)),
  # A process remembers its guarantees, and a risk of its own makes each call work them out, as the first does.
  function() postsel::postsel(formula, data, risk = 0.05 - runif(1) / 1e6)
)
stopifnot(all.equal(summary(calls[[1]]())$rss[-1], summary(calls[[2]]())$rss))

seconds <- function(run) {
  start <- unclass(Sys.time())
  run()
  unclass(Sys.time()) - start
}
cat(apply(replicate(500, vapply(calls, seconds, 0)), 1, median), "\n")
