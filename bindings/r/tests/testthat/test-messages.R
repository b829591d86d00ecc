test_that("a row is named by its row name", {
  fit <- quietly(postsel(mpg ~ wt, mtcars, include = "wt", cv = 0))
  odd <- mtcars
  odd["Valiant", "wt"] <- 100
  expect_warning(predict(fit, odd), "the first on row \"Valiant\",", fixed = TRUE)
  odd["Valiant", "wt"] <- Inf
  expect_error(predict(fit, odd), "^row \"Valiant\": ")
  expect_error(postsel(mpg ~ wt, odd, subset = cyl == 6), "^row \"Valiant\": ")
  expect_error(postsel_score(mpg ~ hp + wt, odd, list("wt")), "^row \"Valiant\", column 2: ")
})

test_that("a row without a name keeps its place, whatever rows were left out", {
  x <- unname(as.matrix(mtcars[c("wt", "hp")]))
  x[2, 1] <- NA
  x[6, 2] <- Inf
  expect_error(postsel(x, mtcars$mpg), "^row 6: ")
  expect_error(postsel(mpg ~ ., data.frame(mpg = mtcars$mpg, x)), "^row 6: ")
})

test_that("a level is not taken for a flag, and the long report is there on request", {
  table <- transform(mtcars, arm = ifelse(am == 1, "a --high-dose", "a"))
  fit <- quietly(postsel(mpg ~ wt + arm, table, include = "arm", cv = 0))
  short <- summary(fit)$text
  expect_match(short, "arma --high-dose", fixed = TRUE)
  expect_match(short, "cv = 10 measures it", fixed = TRUE)
  expect_no_match(short, "prediction intervals:", fixed = TRUE)
  expect_match(summary(fit, verbose = TRUE)$text, "prediction intervals:", fixed = TRUE)
})
