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

test_that("terms that were given by place stay the same terms", {
  columns <- function(fit) names(coef(fit))[-1]
  for (hp in list(2, "hp", c(FALSE, TRUE, FALSE))) {
    fit <- quietly(postsel(mpg ~ drat + hp + wt, mtcars, exclude = hp))
    expect_equal(columns(quietly(update(fit, . ~ . - drat))), "wt")
    expect_null(update(fit, . ~ . - hp, evaluate = FALSE)$exclude)
    expect_equal(columns(quietly(update(fit, . ~ . - drat, exclude = 2))), "hp")
  }
  changed <- function(...) {
    fit <- quietly(do.call(postsel, list(mpg ~ drat + hp + wt + qsec, mtcars, ...)))
    quietly(update(fit, . ~ . - drat))
  }
  expect_equal(columns(changed(include = c(1, 2), max_size = 2))[1], "hp")
  expect_equal(changed(start = 2:3, search = "stepwise")$call$start, c("hp", "wt"))
  expect_equal(changed(group = list(1, c(2, 4)))$call$group, list(c("hp", "qsec")))
  expect_equal(changed(group = c(1, 2, 4))$call$group, c("hp", "qsec"))
  masks <- rbind(c(TRUE, TRUE, FALSE, FALSE), c(TRUE, FALSE, FALSE, TRUE))
  for (models in list(list(1:2, c("drat", "qsec")), rbind(1:2, c(1, 4)), masks)) {
    expect_equal(columns(changed(models = models)), "hp")
  }
})

test_that("terms keep their meaning when products, data or a matrix change", {
  excluded <- function(fit) fit$labels[sort(fit$excluded)]
  fit <- quietly(postsel(mpg ~ hp * wt + qsec, mtcars, exclude = "hp"))
  expect_equal(excluded(quietly(update(fit, . ~ . - hp))), "wt:hp")
  fit <- quietly(postsel(mpg ~ hp * wt, mtcars, exclude = 3))
  expect_equal(excluded(quietly(update(fit, quadratic = TRUE))), "hp:wt")
  fit <- quietly(postsel(mpg ~ qsec + hp + wt, mtcars, quadratic = TRUE, exclude = c(5, 7)))
  expect_equal(excluded(quietly(update(fit, . ~ . - qsec))), "I(hp^2)")
  fit <- quietly(postsel(mpg ~ ., mtcars, exclude = 3))
  expect_equal(excluded(quietly(update(fit, data = mtcars[-2]))), "hp")
  fit <- quietly(postsel(mtcars[-1], mtcars$mpg, exclude = 3))
  expect_equal(excluded(quietly(update(fit, x = mtcars[-(1:2)]))), "hp")
})
