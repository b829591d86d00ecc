test_that("update starts from the candidates, and so its intervals allow for the whole search", {
  for (job in list(quote(postsel), quote(postsel_average))) {
    fit <- quietly(eval(bquote(.(job)(mpg ~ ., mtcars, seed = 1))))
    expect_equal(glance(quietly(update(fit, . ~ .))), glance(fit))
    expect_equal(quietly(update(fit, . ~ . - wt))$labels, setdiff(names(mtcars), c("mpg", "wt")))
    expect_equal(quietly(update(fit, ~ . + I(hp^2)))$labels, c(names(mtcars)[-1], "I(hp^2)"))
    direct <- quietly(eval(bquote(.(job)(log(mpg) ~ ., mtcars, seed = 1, max_size = 2))))
    expect_equal(glance(quietly(update(fit, log(.) ~ ., max_size = 2))), glance(direct))
  }
})

test_that("update keeps the offset, the intercept, the cluster and terms with operators", {
  fit <- quietly(postsel(mpg ~ 0 + wt + (cyl == 4) + poly(hp, 2L) + offset(qsec), mtcars))
  changed <- update(fit, . ~ . - wt + drat, evaluate = FALSE)$formula
  expect_equal(deparse1(changed), "mpg ~ (cyl == 4) + poly(hp, 2L) + drat + offset(qsec) - 1")
  chicks <- quietly(postsel(weight ~ ., as.data.frame(ChickWeight), cluster = Chick, cv = 5, seed = 1))
  expect_equal(quietly(update(chicks, . ~ .))$report, chicks$report)
})

test_that("update changes the formula that quadratic adds to", {
  fit <- quietly(postsel(mpg ~ wt + hp + qsec, mtcars, quadratic = TRUE))
  expect_equal(quietly(update(fit, . ~ .))$labels, fit$labels)
  expect_equal(quietly(update(fit, . ~ . - qsec))$labels, c("wt", "hp", "I(wt^2)", "I(hp^2)", "wt:hp"))
  expect_error(update(fit, . ~ . - wt:hp), "use exclude", class = "postsel_error")
})

test_that("update works on a matrix's fit, and through another function", {
  fit <- quietly(postsel(mtcars[-1], mtcars$mpg, seed = 1))
  expect_equal(glance(quietly(update(fit, . ~ .))), glance(fit))
  expect_error(update(fit, . ~ . - wt), "came from a matrix", class = "postsel_error")
  most <- 1
  expect_named(coef(quietly(lapply(list(fit), update, max_size = most))[[1]]), c("(Intercept)", "wt"))
})
