# Which rows a fit and its refit have.

test_that("a gap in an excluded term costs no row", {
  x <- as.matrix(airquality[-1])
  for (job in list(postsel, postsel_average)) {
    want <- quietly(job(Ozone ~ ., airquality[-2], na.action = na.exclude, seed = 1))
    by_formula <- quietly(job(Ozone ~ ., airquality, na.action = na.exclude, exclude = "Solar.R", seed = 1))
    by_matrix <- quietly(job(x, airquality$Ozone, na.action = na.exclude, exclude = 1, seed = 1))
    for (fit in list(by_formula, by_matrix)) {
      expect_equal(nobs(fit), 116)
      expect_equal(coef(fit), coef(want))
      expect_equal(coef(fit, size = 2), coef(want, size = 2))
      expect_equal(unname(residuals(fit)), unname(residuals(want)))
      expect_equal(quietly(predict(fit, airquality[5:6, ])), quietly(predict(want, airquality[5:6, ])))
    }
  }
})

test_that("a gap counts as long as some candidate has its variable", {
  rows_of <- function(...) nobs(quietly(postsel(data = air, ...)))
  expect_equal(rows_of(Ozone ~ Solar.R * Temp, exclude = "Solar.R"), 116)
  expect_equal(rows_of(Ozone ~ Solar.R * Temp, exclude = "Solar.R", hierarchy = "none"), 111)
  expect_equal(rows_of(Ozone ~ Solar.R * Temp, exclude = "Temp:Solar.R"), 111)
  expect_equal(rows_of(Ozone ~ Solar.R + Temp, exclude = "Solar.R", quadratic = TRUE), 116)
  expect_equal(rows_of(Ozone ~ 0 + Month + (Day > 15) + Solar.R, exclude = "Solar.R"), 116)
  expect_equal(nobs(quietly(postsel(Temp ~ ., air, exclude = 1:2, na.action = na.fail))), 153)
})

test_that("the call of a refit gives the rows of the search", {
  named <- `row.names<-`(air, paste0("day", 1:153))
  subjects <- transform(air, subject = replace(Day, 1:2, NA))
  fits <- quietly(list(
    postsel(Ozone ~ ., air, max_size = 2), postsel(Ozone ~ ., air, max_size = 2, exclude = "Solar.R"),
    postsel(Ozone ~ ., air, max_size = 2, subset = Day > 3, weights = Day), postsel(Ozone ~ ., air, max_size = 2, subset = -(1:3)),
    postsel(Ozone ~ ., air, max_size = 2, subset = c(1:60, 1:9)),
    postsel(Ozone ~ ., named, max_size = 2, subset = paste0("day", 90:1)),
    postsel(Ozone ~ Temp, subjects, cluster = "subject", cv = 5),
    postsel(airquality[-1], airquality$Ozone, weights = airquality$Day, max_size = 2),
    postsel(Ozone ~ ., air, include = "Month", max_size = 5, contrasts = list(Month = "contr.sum"))
  ))
  for (fit in fits) {
    again <- update(refit(fit))
    expect_equal(nobs(again), nobs(fit))
    expect_equal(coef(again), coef(fit))
  }
  expect_equal(nobs(update(refit(fits[[1]]), . ~ . - Wind)), 111)
})
