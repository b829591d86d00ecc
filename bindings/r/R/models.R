# The models that a search kept, and each of them as a fit, as coefficients or as a formula.

# Returns a data frame of the models that a search kept. best is a model's place among the models of its size.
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

# Returns the criterion of an entry of the report. JSON cannot hold a perfect fit's criterion, which is -Inf.
value_of <- function(entry, fit) {
  value <- number(entry[[if (fit$report$criterion == "rho2") "rho2" else "value"]])
  if (is.na(value) && entry$rss == 0 && !is.null(entry$rho2)) -Inf else value
}

# Returns the columns of one: the fit's own, or the best of a size, or a runner-up.
choose_columns <- function(fit, size, best) {
  if (is.null(size) && is.null(best)) {
    return(fit$columns[used_columns(fit)])
  }
  kept_models(fit)$columns[[choose_place(fit, size, best)]]
}

# Returns the place of one among the kept models.
choose_place <- function(fit, size, best) {
  best <- if (is.null(best)) 1 else best
  check_count(best, "best", least = 1)
  models <- kept_models(fit)
  models$place <- seq_len(nrow(models))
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
  models$place[order(models$value)[best]]
}

# The second best overall may have the size of the best, and so is known only if two of each size were kept.
check_runner_up <- function(fit, best) {
  if (!is_average(fit) && best > max(1, fit$options[["nbest"]])) {
    fail("model number ", best, " overall is known only after a search with nbest = ", best)
  }
}

# Reports whether size and best ask for another model than the fit's own.
is_other_model <- function(fit, size, best) {
  if (is.null(size) && is.null(best)) {
    return(FALSE)
  }
  !identical(choose_columns(fit, size, best), fit$columns[used_columns(fit)]) || is_average(fit)
}

# Returns the fit of the model that size and best ask for. The intervals of another model than the fit's own know nothing of the
# search, and must not be shown.
choose_fit <- function(fit, size, best) {
  if (!is_other_model(fit, size, best)) {
    return(fit)
  }
  with_coefficients_of_lm(fit_alone(fit, match(choose_columns(fit, size, best), fit$columns)))
}

# The library fits a family of one model, which has the columns at some places, to the same rows.
fit_alone <- function(fit, places) {
  of_rows <- c("weights", "cluster", "no_intercept", "holdout", "level", "risk", "seed", "workers", "isa", "max_memory")
  alone <- list(response = fit$response, models = list(I(library_names(fit)[places])), cv = 0L)
  design <- fit
  design$x <- matrix_of(fit)
  job <- run_job(design, c(fit$options[intersect(of_rows, names(fit$options))], alone), averages = FALSE)
  fit[names(job)] <- job
  structure(fit, class = "postsel")
}

# A selection with spare levels gets the coefficients that lm gives the same model.
with_coefficients_of_lm <- function(fit) {
  if (!isTRUE(fit[["has_spare_levels"]]) || is_average(fit)) {
    return(fit)
  }
  terms <- terms_of(fit, fit$columns[used_columns(fit)])
  model <- code_models(fit, terms, length(terms))
  as_lm <- fit_alone(model$design, model$columns)
  if (as_lm$report$selected$rank == fit$report$selected$rank) {
    fit$coefficients <- as_lm$coefficients
  } else {
    warn("spare_levels", "this model has a level of a factor that lm leaves out of the same formula; refit() gives it as an lm")
  }
  fit
}

coef.postsel <- function(object, size = NULL, best = NULL, ...) {
  check_names(list(...), character())
  choose_fit(object, size, best)$coefficients
}

# Returns the places of the terms that have some columns.
terms_of <- function(fit, columns) unique(fit$assign[match(columns, fit$columns)])

# as.formula passes env.
formula.postsel <- function(x, size = NULL, best = NULL, ..., env = parent.frame()) {
  warn_unused(list(...), "formula")
  columns <- choose_columns(x, size, best)
  if (is.null(x[["terms"]])) {
    return(formula_of_columns(x, columns, env))
  }
  formula_with(x$terms, term_calls(x$terms)[terms_of(x, columns)])
}

formula_of_columns <- function(fit, columns, env) {
  terms <- c(if (!fit$intercept) list(0), lapply(columns, as.name))
  right <- if (length(terms) == 0) 1 else joined(terms, "+")
  as.formula(call("~", as.name(fit$response), right), env)
}
