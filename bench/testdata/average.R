# Times BAS on the data in a CSV file whose last column is the response: every model, weighted by BIC.
# Prints the seconds, then each column's inclusion weight, then each averaged coefficient.
#
# usage: Rscript average.R FILE
data <- read.csv(commandArgs(TRUE)[1])
invisible(loadNamespace("BAS"))
seconds <- system.time(
  fit <- BAS::bas.lm(y ~ ., data, prior = "BIC", modelprior = BAS::uniform(),
                     method = "deterministic", n.models = 2^(ncol(data) - 1))
)[["elapsed"]]
slopes <- rowsum(unlist(fit$mle) * rep(fit$postprobs, fit$size), unlist(fit$which))
cat(sprintf("%.17g", c(seconds, fit$probne0[-1], slopes[-1])), "\n")
