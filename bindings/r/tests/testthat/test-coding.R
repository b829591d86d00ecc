# Every model is the one that lm fits to its own formula.

mixed_rows <- function(count) {
  pick <- function(levels) sample(levels, count, replace = TRUE)
  rows <- data.frame(
    a = rnorm(count, 1), b = rnorm(count, -1), f = factor(pick(c("u", "v", "w"))), g = pick(c("p", "p ")),
    l = pick(c(FALSE, TRUE)), o = ordered(pick(1:3)), k = pick(1:2), s = factor(pick(1:3)), w = runif(count, 0.5, 2)
  )
  contrasts(rows$s) <- "contr.sum" # whose columns have the names of the indicators
  rows$y <- 3 + rows$a * (rows$f == "u") + rows$b * rows$l + (rows$g == "p") * as.integer(rows$o) + rows$k + rnorm(count)
  rows
}

# Returns a formula of four random terms, and each subset of the terms with its lm.
random_case <- function(rows) {
  variables <- sample(c("a", "poly(b, 2L)", "f", "g", "l", "o", "s", "(k == 1)"), 3)
  products <- unlist(lapply(1:3, function(order) combn(variables, order, simplify = FALSE)), recursive = FALSE)
  members <- sample(products, 4)
  members <- members[order(lengths(members))]
  labels <- vapply(members, paste, "", collapse = ":")
  intercept <- sample(c("0", "1"), 1)
  formula_of <- function(mask) reformulate(c(intercept, labels[mask]), "y")
  masks <- unname(as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 4))))
  fits <- apply(masks, 1, function(mask) do.call(lm, list(formula_of(mask), rows, weights = quote(w))))
  divides <- outer(members, members, Vectorize(function(parent, child) all(parent %in% child)))
  is_hierarchical <- apply(masks, 1, function(mask) !any(divides[!mask, mask]))
  list(formula = formula_of(1:4), labels = labels, masks = masks, fits = fits, is_hierarchical = is_hierarchical)
}

# Returns the lm of each model that a hierarchy allows.
allowed_fits <- function(case, hierarchy) case$fits[case$is_hierarchical | hierarchy == "none"]

# lm's BIC without its constant, which holds for the empty model too.
bic_of <- function(model) nobs(model) * log(deviance(model)) + model$rank * log(nobs(model))

predict_lm <- function(model, rows) suppressWarnings(predict(model, rows)) # which warns of dependent columns

# Returns coefficients by name. A product's name has its variables in the order in which a formula first mentions them.
by_name <- function(coefficients) {
  parts <- strsplit(as.character(names(coefficients)), ":")
  names <- vapply(parts, function(own) paste(sort(own), collapse = ":"), "")
  setNames(unname(c(numeric(), coefficients)), names)[order(names)]
}

# Holds a selection to an lm. Among dependent columns either may choose which to leave out, and so only the predictions count.
expect_model <- function(fit, theirs, info) {
  testthat::expect_equal(suppressWarnings(predict(fit, new), classes = "postsel_warning"), predict_lm(theirs, new), info = info)
  if (!anyNA(coef(theirs))) {
    testthat::expect_equal(by_name(coef(fit)), by_name(coef(theirs)), info = info)
  }
}

set.seed(1)
rows <- mixed_rows(200)
new <- transform(mixed_rows(8), s = as.character(s))
cases <- replicate(20, random_case(rows), simplify = FALSE)

test_that("each subset of a random formula is scored as lm fits it", {
  for (case in cases) {
    scores <- postsel_score(case$formula, rows, case$masks, weights = w)
    expect_equal(scores$rss, sapply(case$fits, deviance), info = deparse1(case$formula))
    expect_equal(scores$rank, sapply(case$fits, `[[`, "rank"), info = deparse1(case$formula))
    by_label <- lapply(asplit(case$masks, 1), function(mask) case$labels[mask])
    expect_equal(postsel_score(case$formula, rows, by_label, weights = w), scores, info = deparse1(case$formula))
  }
})

test_that("a selection from a random formula is lm's best, and each model that it keeps is lm's", {
  for (case in cases) {
    for (hierarchy in c("strong", "none")) {
      info <- paste(deparse1(case$formula), hierarchy)
      fit <- quietly(postsel(case$formula, rows, weights = w, hierarchy = hierarchy, criterion = "bic", search = "exact", cv = 0))
      theirs <- lm(formula(fit), rows, weights = w)
      expect_equal(bic_of(theirs), min(sapply(allowed_fits(case, hierarchy), bic_of)), info = info)
      expect_model(fit, theirs, info)
      expect_equal(coef(refit(fit)), coef(theirs), info = info)
      kept <- summary(fit)
      of_sizes <- lapply(kept$models$size, function(size) lm(formula(fit, size), rows, weights = w))
      expect_equal(kept$rss, sapply(of_sizes, deviance), info = info)
      expect_equal(kept$models$size, lengths(lapply(of_sizes, coef)) - fit$intercept, info = info)
      expect_equal(postsel_score(case$formula, rows, kept$which, weights = w)$rss, kept$rss, info = info)
    }
  }
})

test_that("an average over a random formula is that of lm's models", {
  for (case in cases) {
    for (hierarchy in c("strong", "none")) {
      fits <- allowed_fits(case, hierarchy)
      values <- sapply(fits, bic_of)
      shares <- proportions(exp((min(values) - values) / 2))
      average <- quietly(postsel_average(case$formula, rows, weights = w, hierarchy = hierarchy, criterion = "bic", cv = 0))
      want <- drop(sapply(fits, predict_lm, new) %*% shares)
      expect_equal(unname(quietly(predict(average, new))), unname(want), info = paste(deparse1(case$formula), hierarchy))
    }
  }
})

test_that("a greedy search of a random formula ends at lm's model, or warns that it has a level more", {
  for (case in cases) {
    for (search in c("forward", "backward", "stepwise")) {
      info <- paste(deparse1(case$formula), search)
      kinds <- NULL
      fit <- quietly(withCallingHandlers(
        postsel(case$formula, rows, weights = w, hierarchy = "none", search = search, criterion = "bic", cv = 0),
        postsel_warning = function(condition) kinds <<- c(kinds, condition$kind)
      ))
      theirs <- lm(formula(fit), rows, weights = w)
      expect_equal(fitted(fit), fitted(refit(fit)), info = info)
      expect_equal("spare_levels" %in% kinds, refit(fit)$rank > theirs$rank, info = info)
      if (!"spare_levels" %in% kinds) {
        expect_model(fit, theirs, info)
      }
    }
  }
})

test_that("without an intercept, a later factor has all its levels in a model that lacks the first", {
  table <- transform(rows, y = 5 + 3 * (g == "p") + a + b / 10)
  expect_equal(postsel_score(y ~ 0 + f + g + a, table, list(c("g", "a")))$rss, deviance(lm(y ~ 0 + g + a, table)))
  expect_equal(coef(quietly(postsel(y ~ 0 + f + g + a, table, criterion = "bic"))), coef(lm(y ~ 0 + g + a, table)))
  expect_equal(coef(quietly(postsel(y ~ 0 + f + s, table, min_size = 5))), coef(lm(y ~ 0 + f + s, table)))
  expect_equal(coef(quietly(postsel(y ~ a:f + a:g, table, exclude = "a:f"))), coef(lm(y ~ a:g, table)))
  expect_error(postsel(y ~ 0 + f + g, table, min_size = 5), "the sizes are 0, 2, 3, 4", class = "postsel_error")
})

test_that("a family that is too large to list has the best model and the average of lm's models", {
  set.seed(1)
  table <- data.frame(rows[c("f", "o", "y")], matrix(rnorm(200 * 13), 200))
  masks <- unname(as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 15))))
  values <- with(postsel_score(y ~ 0 + ., table, masks), 200 * log(rss) + rank * log(200))
  quietly(expect_message(fit <- postsel(y ~ 0 + ., table, criterion = "bic", cv = 0), "cannot be listed"))
  theirs <- lm(formula(fit), table)
  expect_equal(bic_of(theirs), min(values))
  expect_equal(coef(fit), coef(theirs))
  average <- tidy(quietly(postsel_average(y ~ 0 + ., table, criterion = "bic", cv = 0)))
  expect_equal(average$inclusion[-c(2:3, 5:6)], drop(proportions(exp((min(values) - values) / 2)) %*% masks))
})

test_that("a level that lm drops with nothing in its place is dropped too, unless the search is greedy", {
  table <- transform(rows, y = y + 3 * a * b + 3 * a * as.integer(f))
  theirs <- lm(y ~ a:b + a:f, table)
  expect_equal(coef(quietly(postsel(y ~ a:b + a:f, table, min_size = 3, include = "a:b"))), coef(theirs))
  quietly(expect_warning(fit <- postsel(y ~ a:b + a:f, table, search = "forward"), "level of a factor that lm leaves out"))
  expect_equal(unname(coef(fit)), unname(coef(lm(y ~ I(a * b) + a:f, table))))
  expect_equal(fitted(refit(fit)), fitted(fit))
})
