test_that("each size and its runners-up are those of leaps, with weights, gaps and rules", {
  weights <- 1 + seq_len(nrow(airquality)) %% 4
  cases <- list(
    list(Fertility ~ ., swiss, NULL), list(mpg ~ ., mtcars, cars_table$w),
    list(Employed ~ ., longley, NULL), list(Ozone ~ ., airquality, weights)
  )
  for (case in cases) {
    w <- case[[3]]
    environment(case[[1]]) <- environment()
    complete <- complete.cases(case[[2]])
    x <- model.matrix(case[[1]], case[[2]])[, -1]
    y <- model.response(model.frame(case[[1]], case[[2]]))
    theirs <- leaps::regsubsets(x, y, weights = if (is.null(w)) rep(1, length(y)) else w[complete], nbest = 3, nvmax = 20)
    fit <- quietly(postsel(case[[1]], case[[2]], weights = w, search = "exact", nbest = 3, min_size = 1))
    expect_equal(summary(fit)$rss, summary(theirs)$rss)
    expect_equal(summary(fit)$which, summary(theirs)$which[, -1])
    models <- summary(fit)$models
    for (i in seq_len(nrow(models))) {
      expect_equal(coef(fit, models$size[i], models$best[i]), coef(theirs, i), tolerance = 1e-7)
    }
  }
  theirs <- leaps::regsubsets(mpg ~ ., mtcars[-6], force.in = 1, nvmax = 4)
  fit <- quietly(postsel(mpg ~ ., mtcars, search = "exact", include = "cyl", exclude = "wt", min_size = 2, max_size = 4))
  expect_equal(summary(fit)$rss, summary(theirs)$rss)
})

test_that("greedy paths are those of leaps", {
  for (search in c("forward", "backward")) {
    theirs <- leaps::regsubsets(mpg ~ ., mtcars, method = search, nvmax = 10)
    fit <- quietly(postsel(mpg ~ ., mtcars, search = search))
    expect_equal(summary(fit)$rss[-1], summary(theirs)$rss)
  }
})

test_that("a backward search ends where step does, with factors, weights and interactions", {
  fit <- quietly(postsel(mpg ~ cyl + am * wt + qsec + hp + drat, cars_table, weights = w, search = "backward", criterion = "bic"))
  theirs <- step(lm(mpg ~ cyl + am * wt + qsec + hp + drat, cars_table, weights = w), k = log(32), trace = 0)
  expect_equal(coef(fit), coef(theirs))

  complete <- na.omit(air)
  fit <- quietly(postsel(log(Ozone) ~ ., air, search = "stepwise", criterion = "aic", start = names(air)[-1]))
  expect_equal(coef(fit), coef(step(lm(log(Ozone) ~ ., complete), trace = 0)))
})

test_that("the proof is the best of all hierarchical models by lm", {
  labels <- c("cyl", "wt", "hp", "I(hp^2)", "I(hp^3)", "cyl:wt", "wt:hp")
  parents <- list(NULL, NULL, NULL, 3, 3:4, 1:2, 2:3)
  masks <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 7)))
  masks <- unname(masks[apply(masks, 1, function(mask) all(mask[unlist(parents[mask])])), ])
  fits <- apply(masks, 1, function(mask) lm(reformulate(c("1", labels[mask]), "mpg"), cars_table, weights = w))
  formula <- reformulate(labels, "mpg")
  fit <- quietly(postsel(formula, cars_table, weights = w, search = "exact", criterion = "bic"))
  expect_equal(coef(fit), coef(fits[[which.min(sapply(fits, BIC))]]))
  sizes <- sapply(fits, function(model) model$rank - 1)
  expect_equal(summary(fit)$rss, as.vector(tapply(sapply(fits, deviance), sizes, min)))
  expect_equal(postsel_score(formula, cars_table, masks, weights = w)$rss, sapply(fits, deviance))

  average <- quietly(postsel_average(formula, cars_table, weights = w, criterion = "bic"))
  shares <- proportions(exp(-sapply(fits, BIC) / 2))
  expect_equal(fitted(average), drop(sapply(fits, fitted) %*% shares))
  expect_equal(tidy(average)$inclusion, c(1, drop(shares %*% masks)[c(1, 1:6, 6:7)]))
})

test_that("methods agree with the lm of the selected formula", {
  formulas <- list(
    log(Ozone) ~ splines::ns(Temp, 3) + poly(Wind, 2) + Month + Day + Solar.R,
    Ozone ~ Month * Temp + I(Wind > 10) + scale(Wind) + offset(Day / 10),
    Ozone ~ 0 + Temp + Wind + Day,
    Ozone ~ ordered(Month) + as.character(Day %% 2) + Wind
  )
  for (formula in formulas) {
    fit <- quietly(postsel(formula, air, subset = Day > 2, weights = Day, na.action = na.exclude, min_size = 3))
    theirs <- refit(fit)
    expect_equal(formula(theirs), formula(fit))
    expect_equal(coef(fit), coef(theirs))
    expect_equal(fitted(fit), fitted(theirs))
    expect_equal(residuals(fit), residuals(theirs))
    expect_equal(nobs(fit), nobs(theirs))
    expect_length(fitted(fit), sum(air$Day > 2))
    needed <- air[1:9, all.vars(formula(fit)[-2]), drop = FALSE]
    expect_equal(quietly(predict(fit, needed)), predict(theirs, needed))
  }
})

test_that("refit keeps the rows, the contrasts and the coding of the search", {
  fit <- quietly(postsel(Ozone ~ ., air, exclude = "Solar.R", include = "Month", contrasts = list(Month = "contr.sum")))
  expect_equal(coef(refit(fit)), coef(lm(formula(fit), air, contrasts = list(Month = "contr.sum"))))
  expect_equal(coef(refit(fit)), coef(fit))

  orphan <- quietly(postsel(mpg ~ cyl * wt, cars_table, hierarchy = "none", exclude = c("cyl", "wt")))
  expect_equal(coef(orphan), coef(lm(mpg ~ cyl:wt, cars_table)))
  expect_equal(coef(refit(orphan)), coef(orphan))
})

test_that("quadratic adds products, and squares of all but indicators", {
  fit <- quietly(postsel(mpg ~ wt + vs + am, cars_table, quadratic = TRUE))
  expect_setequal(fit$labels, c("wt", "vs", "am", "I(wt^2)", "wt:vs", "wt:am", "vs:am"))
  expect_equal(fit$report$criterion, "bic")
  without <- quietly(postsel_average(mpg ~ wt + vs + am, cars_table, quadratic = TRUE, exclude = "wt"))
  expect_named(coef(without), c("(Intercept)", "vs", "ammanual", "vs:ammanual"))
})

test_that("models are scored in every form", {
  x <- as.matrix(mtcars[-1])
  want <- c(deviance(lm(mpg ~ cyl + wt, mtcars)), deviance(lm(mpg ~ disp + hp, mtcars)))
  masks <- rbind(1:10 %in% c(1, 5), 1:10 %in% 2:3)
  for (models in list(list(c(1, 5), 2:3), list(c("cyl", "wt"), 2:3), rbind(c(1, 5), 2:3), masks, asplit(masks, 1))) {
    expect_equal(postsel_score(x, mtcars$mpg, models)$rss, want)
  }
  theirs <- summary(leaps::regsubsets(mpg ~ ., cars_table))
  expect_equal(postsel_score(mpg ~ ., cars_table, theirs$which)$rss, theirs$rss)
  scores <- postsel_score(mpg ~ cyl + wt + I(2 * wt), cars_table, list(NULL, "cyl", 2:3))
  expect_equal(scores[1:2], data.frame(size = c(0L, 2L, 2L), rank = c(1L, 3L, 2L)))
  expect_equal(nrow(postsel_score(x, mtcars$mpg, list())), 0)
  expect_error(postsel_score(x, mtcars$mpg, list(0:1)), "there is no term 0")
  expect_error(postsel_score(x, mtcars$mpg, 1:2), "for a single model")
})

test_that("the g-prior's average is that of BMS", {
  theirs <- coef(BMS::bms(swiss, g = "UIP", mprior = "uniform", user.int = FALSE), order.by.pip = FALSE)
  ours <- tidy(quietly(postsel_average(Fertility ~ ., swiss, g = nrow(swiss), model_prior = "uniform")))[-1, ]
  expect_equal(ours$inclusion, unname(theirs[, "PIP"]))
  expect_equal(ours$estimate, unname(theirs[, "Post Mean"]))
})
