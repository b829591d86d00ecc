# A fit's model as an lm.

refit.postsel <- function(object, size = NULL, best = NULL, ...) {
  check_names(list(...), character())
  if (is_average(object) && is.null(size) && is.null(best)) {
    fail("an average is no single model; best = 1 gives the one with the most weight")
  }
  columns <- choose_columns(object, size, best)
  if (is.null(object[["terms"]])) {
    return(refit_columns(object, columns))
  }
  model <- refit_terms(object, terms_of(object, columns))
  if (length(model$coefficients) == length(columns) + object$intercept) {
    return(model)
  }
  # The columns are not lm's: the model has spare levels, or is of a fit of version 1, which coded every model as the whole
  # formula. One set of columns spans the other, so with equal ranks they are the same model.
  by_columns <- refit_columns(object, columns)
  if (by_columns$rank == model$rank) model else by_columns
}

# lm gets a part of the fit's own frame, so that it has the same rows. Its call gives those rows again, for update and step.
refit_terms <- function(fit, terms) {
  part <- part_of(fit$terms, terms)
  frame <- fit$model[c(part$places, match("(weights)", names(fit$model), 0))]
  contrasts <- fit$contrasts[intersect(names(fit$contrasts), names(frame))]
  contrasts <- if (length(contrasts) > 0) contrasts
  model <- lm(structure(frame, terms = part$terms, na.action = fit$na.action), contrasts = contrasts)
  arguments <- as.list(fit$call)[intersect(c("data", "subset", "weights", "na.action"), names(fit$call))]
  arguments$subset <- subset_of_search(fit, part$places)
  arguments$contrasts <- if (!is.null(fit$call$contrasts)) contrasts
  model$call <- as.call(c(quote(lm), formula = formula(part$terms), arguments))
  model
}

# Returns the subset with which lm keeps the rows of the search, though its formula has only the variables at some places.
subset_of_search <- function(fit, places) {
  subset <- fit$call$subset
  variables <- variables_of(fit$terms)
  others <- c(variables[-c(places, unread_variables(fit$terms, fit[["excluded"]]))], cluster_variable(fit))
  if (length(fit$na.action) == 0 || length(others) == 0) {
    return(subset)
  }
  is_complete <- as.call(c(quote(complete.cases), others))
  if (is.null(subset)) {
    return(is_complete)
  }
  # The subset may be logicals, places or row names, and may repeat rows. So it picks from the places of the complete rows.
  rows <- bquote(ifelse(.(is_complete), seq_along(.(variables[[1]])), NA))
  if (!is.null(fit$call$data)) {
    rows <- bquote(setNames(.(rows), row.names(.(fit$call$data))))
  }
  bquote(na.omit(.(rows)[.(subset)]))
}

# Returns the expression that gave the fit's subjects, or NULL.
cluster_variable <- function(fit) {
  given <- if (!is.null(fit[["cluster"]])) fit$call$cluster
  value <- if (is.name(given)) get0(as.character(given), environment(fit$terms)) else given
  if (is.character(value) && length(value) == 1) as.name(value) else given
}

# The call's data is an environment, so that update finds the columns and print does not show them.
refit_columns <- function(fit, columns) {
  x <- candidates_at(fit, matrix_of(fit), match(columns, fit$columns))
  data <- setNames(data.frame(fit$y, x + 0), c(fit$response, columns))
  formula <- formula_of_columns(fit, columns, baseenv())
  frame <- do.call(model.frame, list(formula, data, weights = fit$weights, offset = fit$offset))
  model <- lm(structure(frame, na.action = fit$na.action))
  extras <- lapply(Filter(function(name) name %in% names(frame), c(weights = "(weights)", offset = "(offset)")), as.name)
  model$call <- as.call(c(quote(lm), formula = formula, data = list2env(frame, parent = baseenv()), extras))
  model
}
