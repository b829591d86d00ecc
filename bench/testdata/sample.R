# Times some runs of BMS on the data in a CSV file whose last column is the response.
# Prints the seconds of one run, then each run's inclusion weights.
#
# usage: Rscript sample.R FILE SAMPLER G uniform|sizes RUNS STEPS
arguments <- commandArgs(TRUE)
data <- as.matrix(read.csv(arguments[1]))
data <- data[, c(ncol(data), seq_len(ncol(data) - 1))]
runs <- as.integer(arguments[5])
steps <- as.integer(arguments[6])
prior <- if (arguments[4] == "uniform") "uniform" else "random"
invisible(loadNamespace("BMS"))
one_run <- function(seed) {
  set.seed(seed)
  fit <- BMS::bms(
    data,
    burn = steps / 20, iter = steps, nmodel = 0, mcmc = arguments[2], g = as.numeric(arguments[3]),
    mprior = prior, start.value = 0, user.int = FALSE
  )
  BMS::estimates.bma(fit, order.by.pip = FALSE)[, "PIP"]
}
seconds <- system.time(inclusions <- sapply(seq_len(runs), one_run))[["elapsed"]]
cat(sprintf("%.17g", c(seconds / runs, inclusions)), "\n")
