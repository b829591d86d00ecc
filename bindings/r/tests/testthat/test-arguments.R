# A method uses each of its arguments, or says that it does not.

fit <- quietly(postsel(mpg ~ ., mtcars, search = "exact", nbest = 2, cv = 4, seed = 1))
average <- quietly(postsel_average(mpg ~ ., mtcars, cv = 0))

test_that("size and best choose the model in every method that describes one", {
  for (case in list(list(fit, size = 1), list(fit, size = 4, best = 2), list(fit, best = 2), list(average, best = 2))) {
    of_case <- function(method, ...) do.call(method, c(case, list(...)))
    theirs <- lm(of_case(formula), mtcars)
    expect_false(identical(names(coef(theirs)), names(coef(case[[1]]))))
    expect_equal(of_case(tidy), data.frame(term = names(coef(theirs)), estimate = unname(coef(theirs))))
    expect_equal(of_case(fitted), fitted(theirs))
    expect_equal(of_case(residuals), residuals(theirs))
    expect_equal(quietly(of_case(predict, newdata = mtcars[1:3, ])), predict(theirs, mtcars[1:3, ]))
    expect_equal(of_case(augment)$.resid, unname(residuals(theirs)))
    expect_equal(of_case(glance)[c("size", "rss")], data.frame(size = theirs$rank - 1, rss = deviance(theirs)))
    expect_true(is.na(of_case(glance)$plugin_half_width))
    expect_equal(of_case(nobs), 32)
    expect_output(of_case(print), paste("kept, of size", theirs$rank - 1))
    expect_error(of_case(predict, interval = "prediction"), "only the fit's own model", class = "postsel_error")
    expect_error(of_case(summary), "shows the whole search", class = "postsel_error")
    expect_error(of_case(plot), "shows the whole search", class = "postsel_error")
  }
  expect_equal(glance(fit, size = glance(fit)$size), glance(fit))
  expect_error(nobs(fit, size = 11), "0 models of size 11", class = "postsel_error")
})

test_that("no method ignores an argument in silence", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  generics <- sub("[.]postsel$", "", grep("^[a-z]+[.]postsel$", ls(asNamespace("postsel")), value = TRUE))
  expect_gte(length(generics), 13)
  for (generic in generics) {
    objection <- tryCatch(capture.output(do.call(generic, list(fit, colour = 1))), warning = identity, error = identity)
    expect_match(conditionMessage(objection), "colour", info = generic)
  }
  expect_unused <- function(call, name) expect_warning(capture.output(call), name, class = "postsel_warning")
  expect_unused(print(summary(fit), digits = 2), "digits")
  expect_unused(tidy(fit, 2), "without a name")
  expect_unused(tidy(fit, conf.int = TRUE), "do not hold after a search")
  expect_unused(predict(fit, level = 0.9, side = "upper"), "level, side")
  expect_unused(augment(fit, mtcars, mtcars), "data beside newdata")
  expect_error(fitted(fit, newdata = mtcars), "use predict", class = "postsel_error")
  expect_error(residuals(fit, "partial"), "refit", class = "postsel_error")
  expect_error(postsel(mpg ~ wt, mtcars, quadratic = "yes"), "TRUE or FALSE", class = "postsel_error")
  expect_named(coef(quietly(postsel(mpg ~ wt, mtcars, no_intercept = 1))), "wt")
})

test_that("the arguments that base R and broom's callers pass are taken", {
  expect_silent(expect_equal(nobs(fit, use.fallback = TRUE), 32))
  expect_silent(expect_equal(as.formula(fit), formula(fit)))
  expect_silent(expect_equal(tidy(fit, conf.int = FALSE, conf.level = 0.9, exponentiate = FALSE), tidy(fit)))
  expect_equal(tidy(fit, exponentiate = TRUE)$estimate, exp(tidy(fit)$estimate))
  expect_silent(shown <- capture.output(print(list(fit), digits = 2, quote = TRUE, right = TRUE)))
  expect_match(shown, '"-3.9"', all = FALSE, fixed = TRUE)

  weighted <- quietly(postsel(Ozone ~ ., air, weights = Day, na.action = na.exclude))
  for (type in c("working", "response", "deviance", "pearson")) {
    expect_equal(residuals(weighted, type), residuals(refit(weighted), type))
  }
  expect_equal(weighted.residuals(weighted), weighted.residuals(refit(weighted)))
})
