# The models that a search kept, and each of them as coefficients, a formula or an lm.

# Returns a data frame of them. best is a model's place among those of its size.
kept_models <- function(fit) {
  entries <- fit$report$models
  field <- function(name) vapply(entries, function(entry) number(entry[[name]]), 0)
  columns <- lapply(entries, function(entry) fit$columns[sort(match(unlist(entry$columns), fit$spelt))])
  models <- data.frame(size = lengths(columns), best = 0L, rss = field("rss"), value = vapply(entries, value_of, 0, fit = fit))
  if (is_average(fit)) {
    models$weight <- field("weight")
  }
  ranked <- order(models$value)
  models$best[ranked] <- ave(ranked, models$size[ranked], FUN = seq_along)
  models$columns <- columns
  models
}

# Returns the criterion of an entry of the report. JSON cannot hold that of a perfect fit, which is -Inf.
value_of <- function(entry, fit) {
  value <- number(entry[[if (fit$report$criterion == "rho2") "rho2" else "value"]])
  if (is.na(value) && entry$rss == 0 && !is.null(entry$rho2)) -Inf else value
}

# Returns the columns of one: the fit's own, or the best of a size, or a runner-up.
choose_columns <- function(fit, size, best) {
  if (is.null(size) && is.null(best)) {
    return(fit$columns[used_columns(fit)])
  }
  best <- if (is.null(best)) 1 else best
  check_count(best, "best", least = 1)
  models <- kept_models(fit)
  if (is.null(size)) {
    check_runner_up(fit, best)
  } else {
    check_count(size, "size", least = 0)
    models <- models[models$size == size, ]
  }
  if (best > nrow(models)) {
    remedy <- if (is_average(fit)) "a larger nbest" else "search = \"exact\", with nbest for the runners-up"
    fail("the fit has kept ", nrow(models), " models", if (!is.null(size)) paste(" of size", size), "; try ", remedy)
  }
  models$columns[[order(models$value)[best]]]
}

check_count <- function(value, name, least) {
  if (!is.numeric(value) || length(value) != 1 || !isTRUE(value >= least && value == round(value))) {
    fail(name, " must be one whole number, of at least ", least)
  }
}

# The second best overall may have the size of the best, and so is known only if two of each size were kept.
check_runner_up <- function(fit, best) {
  if (!is_average(fit) && best > max(1, fit$options[["nbest"]])) {
    fail("model number ", best, " overall is known only after a search with nbest = ", best)
  }
}

coef.postsel <- function(object, size = NULL, best = NULL, ...) {
  check_names(list(...), character())
  if (is.null(size) && is.null(best)) {
    return(object$coefficients)
  }
  columns <- choose_columns(object, size, best)
  # The library fits a family of that one model, to the same rows.
  of_rows <- c("response", "weights", "cluster", "no_intercept", "holdout", "level", "risk", "seed", "workers", "isa", "max_memory")
  options <- c(object$options[intersect(of_rows, names(object$options))], list(models = list(I(columns)), cv = 0L))
  object$x <- matrix_of(object)
  run_job(object, options, averages = FALSE)$coefficients
}

labels_of <- function(fit, columns) fit$labels[unique(fit$assign[match(columns, fit$columns)])]

formula.postsel <- function(x, size = NULL, best = NULL, ...) {
  columns <- choose_columns(x, size, best)
  if (is.null(x[["terms"]])) formula_of_columns(x, columns, parent.frame()) else formula_with(x$terms, labels_of(x, columns))
}

formula_of_columns <- function(fit, columns, env) {
  terms <- c(if (!fit$intercept) list(0), lapply(columns, as.name))
  right <- if (length(terms) == 0) 1 else Reduce(function(sum, term) call("+", sum, term), terms)
  as.formula(call("~", as.name(fit$response), right), env)
}

refit.postsel <- function(object, size = NULL, best = NULL, ...) {
  check_names(list(...), character())
  if (is_average(object) && is.null(size) && is.null(best)) {
    fail("an average is no single model; best = 1 gives the one with the most weight")
  }
  columns <- choose_columns(object, size, best)
  model <- if (!is.null(object[["terms"]])) refit_terms(object, labels_of(object, columns))
  # Without its margins, lm may code a factor by more columns than the search did.
  if (is.null(model) || length(model$coefficients) != length(columns) + object$intercept) {
    model <- refit_columns(object, columns)
  }
  model
}

# lm gets a part of the fit's own frame, so that it has the same rows.
refit_terms <- function(fit, labels) {
  part <- part_of(fit$terms, labels)
  frame <- fit$model[c(part$places, match("(weights)", names(fit$model), 0))]
  contrasts <- fit$contrasts[intersect(names(fit$contrasts), names(frame))]
  model <- lm(structure(frame, terms = part$terms, na.action = fit$na.action), contrasts = if (length(contrasts) > 0) contrasts)
  arguments <- as.list(fit$call)[intersect(c("data", "subset", "weights", "na.action"), names(fit$call))]
  model$call <- as.call(c(quote(lm), formula = formula(part$terms), arguments))
  model
}

refit_columns <- function(fit, columns) {
  x <- candidates_at(fit, matrix_of(fit), match(columns, fit$columns))
  data <- setNames(data.frame(fit$y, x + 0), c(fit$response, columns))
  formula <- formula_of_columns(fit, columns, baseenv())
  frame <- do.call(model.frame, list(formula, data, weights = fit$weights, offset = fit$offset))
  model <- lm(structure(frame, na.action = fit$na.action))
  model$call <- call("lm", formula = formula)
  model
}
