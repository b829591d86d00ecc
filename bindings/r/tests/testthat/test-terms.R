# Terms whose labels do not parse back into them, and terms that are refused.

test_that("a term works in every method, however R prints it", {
  formulas <- list(
    mpg ~ poly(wt, 2L), mpg ~ wt + (cyl == 4), mpg ~ hp + (!vs), mpg ~ wt * (am > 0), mpg ~ wt + I(wt^2L),
    mpg ~ cut(wt, c(0L, 3L, 9L)) + hp, mpg ~ splines::ns(wt, df = 2L) + offset(hp / 100L), mpg ~ wt + (vs | am),
    mpg ~ I(wt * 0.12345678901234567) + (hp - qsec > 100), mpg ~ factor(cyl, levels = c(8L, 6L, 4L)):hp
  )
  for (formula in formulas) {
    theirs <- lm(formula, mtcars)
    fit <- quietly(postsel(formula, mtcars, include = seq_along(term_labels(theirs))))
    expect_equal(quietly(predict(fit, mtcars[9:1, ])), predict(theirs, mtcars[9:1, ]))
    expect_equal(predict(refit(fit), mtcars[9:1, ]), predict(theirs, mtcars[9:1, ]))
    expect_equal(coef(update(refit(fit))), coef(theirs))
    expect_equal(coef(lm(formula(fit), mtcars)), coef(theirs))
    expect_equal(coef(quietly(update(fit, . ~ . + NULL))), coef(theirs))
  }
})

test_that("such a term can be named as it was written, and multiplied by quadratic", {
  fit <- quietly(postsel(mpg ~ poly(wt, 2L) + (cyl == 4) + hp, mtcars, include = "(cyl == 4)", exclude = "poly(wt, 2L)"))
  expect_equal(coef(fit, size = 2), coef(lm(mpg ~ (cyl == 4) + hp, mtcars)))
  products <- quietly(postsel(mpg ~ wt + (cyl == 4), mtcars, quadratic = TRUE, min_size = 4))
  expect_equal(coef(products), coef(lm(mpg ~ wt * (cyl == 4) + I(wt^2), mtcars)))
})

test_that("levels that differ only by spaces stay apart", {
  spaced <- transform(mtcars, side = rep(c("north", "south", "south ", " south", "south\t", "south\u00a0"), length.out = 32))
  theirs <- lm(mpg ~ wt * side, spaced)
  for (job in list(postsel, postsel_average)) {
    fit <- quietly(job(mpg ~ wt * side, spaced, include = "wt:side", cv = 0))
    expect_equal(coef(fit), coef(theirs))
    expect_equal(coef(fit, best = 1), coef(theirs))
    expect_equal(quietly(predict(fit, spaced[6:1, ])), predict(theirs, spaced[6:1, ]))
  }
  x <- `colnames<-`(as.matrix(mtcars[c("wt", "hp", "qsec", "am")]), c("a", "a ", " ", "y "))
  expect_equal(unname(quietly(predict(postsel(x, mtcars$mpg, min_size = 4), x[, 4:1]))), unname(fitted(lm(mtcars$mpg ~ x))))
})

test_that("a random effect is refused", {
  for (formula in list(mpg ~ wt + (1 | cyl), mpg ~ . + (1 | vs), mpg ~ (wt || am), mpg ~ wt + (vs | cyl / gear), mpg ~ wt | cyl)) {
    expect_error(postsel(formula, cars_table), "random effect", class = "postsel_error")
    expect_error(postsel_average(formula, mtcars), "random effect", class = "postsel_error")
    expect_error(postsel_score(formula, mtcars, list(1)), "random effect", class = "postsel_error")
  }
})
