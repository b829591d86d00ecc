# Times one R peer, or the R package, on the data in a CSV file whose last column is the response.
# Prints the mean seconds of a run, then its RSS by size or the BIC of its choice.
#
# usage: Rscript subsets.R FILE lmSubsets|lmSelect|leaps|postsel MAX_SIZE RADIUS
args <- commandArgs(TRUE)
data <- as.matrix(read.csv(args[1]))
x <- data[, -ncol(data)]
y <- data[, ncol(data)]
size <- as.integer(args[3])
radius <- as.integer(args[4])
ones <- cbind(1, x)

run <- switch(args[2],
  lmSubsets = function() {
    best <- lmSubsets::lmSubsets_fit(ones, y, include = 1, nmax = size + 1, pradius = radius)$submodel
    best$RSS[best$SIZE > 1 & best$SIZE <= size + 1]
  },
  lmSelect = function() lmSubsets::lmSelect_fit(ones, y, include = 1, penalty = "BIC", pradius = radius)$submodel$IC[1],
  postsel = function() summary(postsel::postsel(x, y, search = "exact", max_size = size))$rss[-1],
  leaps = function() summary(leaps::regsubsets(x, y, nvmax = size, really.big = TRUE), matrix = FALSE)$rss
)

invisible(loadNamespace(if (args[2] == "lmSelect") "lmSubsets" else args[2]))
first <- system.time(rss <- run())[["elapsed"]]
seconds <- if (first < 0.5) c() else first # a short first run only warms up
while (sum(seconds) < 0.5) {
  start <- Sys.time()
  rss <- run()
  seconds <- c(seconds, as.numeric(Sys.time() - start, units = "secs"))
}
cat(sprintf("%.17g", c(mean(seconds), rss)), "\n")
