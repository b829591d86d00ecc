test_that("set.seed governs folds and samples", {
  run <- function(seed) {
    set.seed(seed)
    fit <- quietly(postsel_average(mpg ~ ., mtcars, method = "sample", precision = 0.05, cv = 4))
    c(coef(fit)[["wt"]], glance(fit)$cv_mse)
  }
  expect_identical(run(1), run(1))
  expect_true(all(run(1) != run(2)))
})

test_that("a fit survives saveRDS, into a new process", {
  fit <- quietly(postsel(mpg ~ cyl + poly(wt, 2), cars_table))
  Sys.setenv(POSTSEL_SAVED = tempfile())
  saveRDS(fit, Sys.getenv("POSTSEL_SAVED"))
  output <- in_new_process(cat(predict(readRDS(Sys.getenv("POSTSEL_SAVED")), data.frame(cyl = "6", wt = 3))))
  expect_equal(as.numeric(output), unname(predict(fit, data.frame(cyl = "6", wt = 3))), tolerance = 1e-6)
})

test_that("the frozen fit of version 1 still works", {
  fit <- readRDS(test_path("testdata", "fit-v1.rds"))
  theirs <- lm(mpg ~ factor(cyl) + wt, mtcars)
  expect_equal(coef(fit), coef(theirs))
  expect_equal(coef(fit, 1), coef(lm(mpg ~ wt, mtcars)))
  expect_equal(coef(refit(fit)), coef(theirs))
  expect_equal(quietly(predict(fit, mtcars, interval = "prediction"))[, "fit"], fitted(theirs))
  expect_equal(glance(fit)$rss, deviance(theirs))
})

test_that("Ctrl-C and a time limit end an endless search, and R goes on", {
  output <- in_new_process({
    x <- matrix(rnorm(300 * 150), 300)
    y <- rnorm(300)
    endless <- function() postsel(x, y, search = "exact", criterion = "aic")
    for (round in 1:2) {
      system(paste("(sleep 1; kill -INT", Sys.getpid(), ")"), wait = FALSE)
      tryCatch(endless(), interrupt = function(condition) cat("interrupted\n"))
    }
    setTimeLimit(elapsed = 0.5, transient = TRUE)
    tryCatch(endless(), error = function(condition) cat("limited\n"))
    cat(nrow(postsel_score(x, y, list(1, 2))))
  })
  expect_equal(output, "interrupted\ninterrupted\nlimited\n2")
})

test_that("mclapply works before the first use, and fails clearly after", {
  output <- in_new_process({
    score <- function(column) tryCatch(postsel_score(mpg ~ ., mtcars, list(column))$rank, error = conditionMessage)
    cat(unlist(parallel::mclapply(1:2, score, mc.cores = 2)), score(1), "")
    cat(parallel::mclapply(1:2, score, mc.cores = 2)[[1]])
  })
  expect_match(output, "^2 2 2 .*forked after its first use")
})

test_that("Rprof does no harm, whether it starts before the library loads or after, and sees the library's time", {
  skip_if_not(Sys.info()[["sysname"]] == "Linux" && capabilities("Rprof"))
  for (loads_first in c("yes", "no")) {
    Sys.setenv(POSTSEL_LOADS_FIRST = loads_first)
    output <- in_new_process({
      x <- matrix(rnorm(6000), 300)
      y <- x[, 1] + rnorm(300)
      fit <- function() coef(suppressWarnings(suppressMessages(postsel(x, y, cv = 10, seed = 1))))
      if (Sys.getenv("POSTSEL_LOADS_FIRST") == "yes") invisible(fit())
      profile <- tempfile()
      Rprof(profile, interval = 0.001)
      fits <- replicate(100, fit(), simplify = FALSE)
      Rprof(NULL)
      cat(length(unique(fits)), identical(fits[[1]], fit()), any(grepl("call_library", readLines(profile))))
    })
    expect_equal(output, "1 TRUE TRUE")
  }
})
