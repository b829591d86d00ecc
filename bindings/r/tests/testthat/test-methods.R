test_that("prediction intervals have lm's columns, and the widths of the report", {
  fit <- quietly(postsel(log(medv) ~ ., MASS::Boston, cv = 5, holdout = 0.3, seed = 1))
  rows <- MASS::Boston[1:3, ]
  for (kind in c("plugin", "certified", "holdout", "cv")) {
    limits <- quietly(predict(fit, rows, interval = "prediction", kind = kind))
    expect_equal(dimnames(limits), dimnames(predict(refit(fit), rows, interval = "prediction")))
    expect_equal(unname(limits[, "upr"] - limits[, "fit"]), rep(glance(fit)[[paste0(kind, "_half_width")]], 3))
  }
  expect_equal(limits[, "fit"], drop(model.matrix(formula(fit), rows) %*% coef(fit)))
  expect_equal(coef(fit, length(coef(fit)) - 1), coef(fit)) # from the same rows, without the held-out ones

  limits <- quietly(predict(fit, rows, interval = "prediction", kind = "plugin", level = 0.8, side = "upper"))
  expect_equal(unname(limits[1, -1]), c(-Inf, limits[1, 1] + qnorm(0.8) * sqrt(glance(fit)$rho2)))
  expect_error(predict(fit, rows, interval = "confidence"), "no confidence interval")
})

test_that("weights narrow an interval", {
  fit <- quietly(postsel(mpg ~ wt + hp, cars_table, weights = w))
  width <- function(...) unname(quietly(predict(fit, cars_table, interval = "prediction", ...)) %*% c(0, -1, 1))
  expect_equal(width(weights = ~w), width(weights = 1) / sqrt(cars_table$w))
})

test_that("new rows need only the variables in use, and a gap gives NA", {
  fit <- quietly(postsel(mpg ~ cyl + wt + am, cars_table, models = list(c("cyl", "wt"))))
  rows <- data.frame(cyl = c("8", "4", NA), wt = c(3, NA, 2), am = "unheard of")
  expect_equal(quietly(predict(fit, rows)), predict(lm(mpg ~ cyl + wt, cars_table), rows))
  expect_length(predict(fit, rows[0, ]), 0)
  expect_error(predict(fit, data.frame(cyl = "5", wt = 3)), "new level")
  expect_error(predict(fit, data.frame(cyl = "4", wt = "3")), "fitted with type")
})

test_that("a matrix gives what a formula does, with subset, weights and gaps", {
  for (job in list(postsel, postsel_average)) {
    x <- as.matrix(airquality[-1])
    by_formula <- quietly(job(Ozone ~ ., airquality, subset = Day > 3, weights = Month, na.action = na.exclude, seed = 1))
    fit <- quietly(job(x, airquality$Ozone, x[, "Day"] > 3, x[, "Month"], na.exclude, seed = 1))
    expect_equal(coef(fit), coef(by_formula))
    expect_equal(unname(residuals(fit)), unname(residuals(by_formula)))
    expect_equal(coef(refit(fit, best = 1)), coef(by_formula, best = 1))
    want <- unname(predict(by_formula, airquality[1:3, ]))
    expect_equal(unname(predict(fit, x[1:3, 5:1])), want)
    expect_equal(unname(predict(fit, unname(x[1:3, ]))), want)
  }
})

test_that("wide data finds its columns", {
  set.seed(1)
  x <- matrix(rnorm(80 * 1000), 80)
  y <- 3 * x[, 7] - 3 * x[, 900] + rnorm(80)
  expect_named(coef(quietly(postsel(x, y))), c("(Intercept)", "x7", "x900"))
  average <- quietly(postsel_average(x, y, cv = 0, precision = 0.05))
  expect_equal(with(tidy(average), term[inclusion > 0.9]), c("(Intercept)", "x7", "x900"))
  expect_output(print(average), "the surest 30 of 1000 columns")
})

test_that("odd and repeated names keep their coefficients", {
  set.seed(1)
  x <- matrix(rnorm(600), 100, dimnames = list(NULL, c(" a ", "e\u0301", "b\"\\", "y", "Y", "y")))
  y <- drop(x %*% 1:6) + rnorm(100) / 100
  for (job in list(postsel, postsel_average)) {
    fit <- quietly(job(x, y, include = " a ", group = list(2:3)))
    expect_equal(unname(coef(fit)), 0:6, tolerance = 0.01)
    expect_equal(coef(fit, 6), coef(fit))
    expect_equal(unname(predict(fit, x)), unname(fitted(refit(fit, 6))))
  }
})

test_that("the empty model, twins and an exact fit work with every method", {
  twins <- transform(mtcars, twin = wt, exact = 2 * wt - hp)
  fits <- quietly(list(
    postsel(mpg ~ ., twins, max_size = 0), postsel(mpg ~ wt + twin + hp, twins, include = c("wt", "twin")),
    postsel(exact ~ ., twins), postsel_average(exact ~ wt + twin + hp + qsec, twins), postsel(mtcars[-1], mtcars$mpg, max_size = 0)
  ))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (fit in fits) {
    expect_equal(quietly(predict(fit, twins)), fitted(refit(fit, best = 1)))
    expect_output(print(fit), "(Intercept)", fixed = TRUE)
    expect_output(print(summary(fit)), "32 rows")
    expect_identical(plot(fit, main = "a title"), fit)
    expect_equal(tidy(fit)$estimate, unname(coef(fit)))
    expect_equal(glance(fit)$nobs, 32)
    expect_equal(augment(fit)$.resid, unname(residuals(fit)))
  }
})

test_that("augment lines up with the rows that it is given", {
  fit <- quietly(postsel(log(Ozone) ~ ., air))
  expect_equal(augment(fit)$.fitted, unname(fitted(fit)))
  expect_equal(is.na(augment(fit, air)$.resid), !complete.cases(air))
  new <- quietly(augment(fit, newdata = air[1:2, ], interval = "prediction"))
  expect_named(new, c(names(air), ".fitted", ".lower", ".upper", ".resid"))
  expect_equal(new$.resid, log(air$Ozone[1:2]) - new$.fitted)
})

test_that("augment finds rows in another order, or says that it cannot", {
  for (case in list(list(mpg ~ wt + hp, mtcars), list(Ozone ~ Wind + Temp, air))) {
    fit <- quietly(postsel(case[[1]], case[[2]]))
    order <- order(case[[2]][[1]])
    weights <- seq_along(order)
    expect_equal(augment(fit, case[[2]][order, ]), augment(fit, case[[2]])[order, ])
    nameless <- case[[2]][order, ]
    rownames(nameless) <- NULL
    expect_error(augment(fit, nameless), "another order", class = "postsel_error")
    # The fit of sorted rows takes them without their names, and unsorted.
    sorted <- quietly(postsel(case[[1]], case[[2]][order, ], weights = rep(2, length(order))))
    expect_equal(augment(sorted, nameless)$.fitted, augment(fit, case[[2]])$.fitted[order])
    wide <- quietly(augment(sorted, case[[2]], interval = "prediction", weights = weights))
    expect_equal(wide$.fitted, augment(fit, case[[2]])$.fitted)
    expect_equal(sd((wide$.upper - wide$.fitted) * sqrt(weights), na.rm = TRUE), 0)
  }
  fit <- quietly(postsel(mtcars[-1], mtcars$mpg))
  expect_equal(augment(fit, mtcars[32:1, ])$.fitted, rev(unname(fitted(fit))))
  fit <- quietly(postsel(mpg ~ wt, mtcars[1:16, ]))
  expect_warning(augment(fit, mtcars[17:32, ]), "other responses", class = "postsel_warning")
})

test_that("new weights count after weights of 0 and 1, and are refused after none", {
  half_widths <- function(fit, ...) {
    limits <- quietly(predict(fit, mtcars[c(1, 1), ], interval = "prediction", ...))
    unname(limits[, "upr"] - limits[, "fit"])
  }
  for (w in list(rep(1, 32), rep(0:1, 16))) {
    fit <- quietly(postsel(mpg ~ wt, mtcars, weights = w, cv = 0))
    plain <- quietly(postsel(mpg ~ wt, mtcars[w > 0, ], cv = 0))
    expect_equal(half_widths(fit, weights = c(1, 0.01)), half_widths(plain) * c(1, 10))
    expect_error(half_widths(plain, weights = c(1, 0.01)), "has no weights", class = "postsel_error")
  }
  plain$weights <- rep(1, 16) # as in a fit whose stored model lacks its weights of 1
  quietly(expect_warning(predict(plain, mtcars, interval = "prediction", weights = 2), "stored without"))
})

test_that("collinear columns share their effect", {
  fit <- quietly(postsel(mpg ~ wt + twin, transform(mtcars, twin = wt), include = 1:2))
  expect_equal(unname(coef(fit)[-1]), rep(coef(lm(mpg ~ wt, mtcars))[["wt"]] / 2, 2))
})

test_that("a cluster is no candidate, and its subjects are counted", {
  chicks <- as.data.frame(ChickWeight)
  fit <- quietly(postsel(weight ~ ., chicks, cluster = Chick, cv = 5, seed = 1))
  expect_equal(fit$labels, c("Time", "Diet"))
  expect_equal(fit$report$cv$subjects, 50)
  expect_equal(quietly(postsel(weight ~ ., chicks, cluster = "Chick", cv = 5, seed = 1))$report, fit$report)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(fit, "cv"), fit)
})

test_that("a call works in any order of arguments, inside a function, and with update", {
  want <- coef(quietly(postsel(Fertility ~ ., swiss, max_size = 2)))
  within_function <- function(table, most) postsel(data = table, formula = Fertility ~ ., max_size = most)
  expect_equal(coef(quietly(within_function(swiss, 2))), want)
  expect_equal(coef(quietly(update(quietly(postsel(Fertility ~ ., swiss, max_size = Inf)), max_size = 2))), want)
})

test_that("notes are conditions, and errors name their cause", {
  quietly(expect_warning(postsel(mpg ~ ., mtcars, cv = 0, criterion = "sigma2"), "cv = 10", class = "postsel_warning"))
  fit <- quietly(postsel(mpg ~ ., mtcars, cv = 8))
  expect_silent(predict(fit, mtcars[1, ], interval = "prediction"))
  quietly(expect_message(predict(fit, replace(mtcars[1, ], TRUE, NA_real_)), "missing value", class = "postsel_note"))
  expect_silent(predict(fit, mtcars[1, ]))

  expect_failure_of <- function(call, text) expect_error(call, text, class = "postsel_error")
  expect_failure_of(postsel(mpg ~ ., mtcars, nvmax = 3), "use max_size")
  expect_failure_of(postsel(mpg ~ ., mtcars, criterion = "best"), "criterion must be one of")
  expect_failure_of(postsel(mpg ~ ., mtcars, max_size = NA), "max_size")
  expect_failure_of(postsel(mpg ~ ., mtcars, include = "weight"), "there is no term weight")
  expect_failure_of(postsel(mpg ~ ., mtcars, models = list("wt"), include = "hp"), "cannot go with include")
  expect_failure_of(postsel("mpg ~ .", mtcars), "as.formula")
  expect_failure_of(postsel(Species ~ ., iris), "one column of numbers")
  expect_failure_of(postsel(Sepal.Width ~ ., iris, subset = 1:50), "Species has only one level")
  expect_failure_of(postsel(mpg ~ log(vs), mtcars), "log\\(vs\\)")
  expect_failure_of(postsel(mpg ~ ., mtcars, weights = -wt), "weight")
  expect_failure_of(postsel(Ozone ~ ., air, na.action = na.pass), "missing values")
  expect_failure_of(postsel(iris, iris$Sepal.Width), "matrix of numbers")
  expect_failure_of(postsel(mtcars, 1:3), "3 values")
  expect_failure_of(coef(fit, 11), "0 models of size 11")
  expect_failure_of(coef(fit, best = 2), "nbest = 2")
  fit$stored <- fit$stored[1:50]
  expect_failure_of(fitted(fit), "model")
})
