# Frozen fits, which testdata/README describes. fit-v1.rds is tested in test-process.R.

test_that("the frozen fits of every version predict, and give their other models", {
  for (version in 1:2) {
    fits <- readRDS(test_path("testdata", sprintf("fits-v%d.rds", version)))
    expect_length(fits, 5)
    for (frozen in fits) {
      fit <- frozen$fit
      expect_identical(fit$version, version)
      expect_equal(quietly(predict(fit, frozen$rows, interval = "prediction")), frozen$limits)
      expect_equal(fitted(fit), frozen$fitted)
      expect_equal(tidy(fit)$estimate, unname(coef(fit)))
      expect_equal(glance(fit)$nobs, nobs(fit))
      expect_output(print(summary(fit)), "rows")
      expect_equal(coef(fit, best = 1), frozen$best)
      expect_equal(unname(fitted(refit(fit, best = 1))), unname(fitted(fit, best = 1)))
      expect_equal(quietly(update(fit, . ~ .))$labels, fit$labels)
    }
  }
})
