# Predictions, which all come from the library's stored model.

# A prediction repeats the fit's notes about the model itself, and has some that concern only its interval.
model_notes <- c("exact_fit", "constant", "aliased", "row_number")
interval_notes <- c("falls_short", "no_guarantee", "no_weights")

predict.postsel <- function(object, newdata = NULL, interval = c("none", "prediction"), level = NULL, kind = NULL,
                            risk = NULL, side = "two", weights = NULL, ..., size = NULL, best = NULL) {
  check_names(list(...), character())
  if (identical(interval, "confidence")) {
    fail("no confidence interval for the mean holds after selection; use interval = \"prediction\"")
  }
  has_limits <- match.arg(interval) == "prediction"
  if (has_limits && is_other_model(object, size, best)) {
    fail("only the fit's own model has intervals that allow for the search; for one size, search with min_size and max_size")
  }
  if (!has_limits) {
    warn_without_interval(list(level = level, kind = kind, risk = risk, weights = weights), side)
  }
  object <- choose_fit(object, size, best)
  rows <- if (is.null(newdata)) training_rows(object) else new_rows(object, newdata)
  if (!is.null(weights)) {
    rows$weights <- weights_of_rows(object, weights, newdata, nrow(rows$x))
  }
  options <- if (has_limits) interval_options(object, kind, level, risk, side) else list(interval = "plugin")
  result <- predict_rows(object, rows, options)
  ignored <- c(model_notes, if (!has_limits) interval_notes, if (is.null(newdata)) "far")
  signal_notes(Filter(function(note) !note$kind %in% ignored, result$notes))
  values <- if (has_limits) result$values else setNames(result$values[, "fit"], rownames(result$values))
  if (is.null(newdata)) napredict(object$na.action, values) else values
}

# Warns of the arguments that only an interval has a use for. An argument that was not given is NULL.
warn_without_interval <- function(arguments, side) {
  unused <- c(names(Filter(Negate(is.null), arguments)), if (!identical(side, "two")) "side")
  if (length(unused) > 0) {
    warn("unused", "predict() has no use for ", toString(unused), " without interval = \"prediction\"")
  }
}

interval_options <- function(fit, kind, level, risk, side) {
  usual <- fit$report$intervals
  level <- if (is.null(level)) usual$level else level
  risk <- if (is.null(risk)) usual$risk else risk
  list(interval = kind, level = level, risk = risk, side = side)
}

of_new_rows <- c(newdata = "use predict() or augment()")

fitted.postsel <- function(object, ..., size = NULL, best = NULL) {
  warn_unused(list(...), "fitted", of_new_rows)
  predict(object, size = size, best = best)
}

residuals.postsel <- function(object, type = "working", ..., size = NULL, best = NULL) {
  warn_unused(list(...), "residuals", of_new_rows)
  types <- c("working", "response", "deviance", "pearson")
  type <- types[pmatch(type, types)]
  if (length(type) != 1 || is.na(type)) {
    fail("type must be one of ", toString(types), "; refit() gives an lm, which has partial residuals")
  }
  fits <- fitted(object, size = size, best = best)
  residuals <- setNames(naresid(object$na.action, object$y) - fits, names(fits))
  is_scaled <- type %in% c("deviance", "pearson") && !is.null(object$weights)
  if (is_scaled) residuals * sqrt(naresid(object$na.action, object$weights)) else residuals
}

# Rows to predict are a list of x, with just the columns that the fit uses, and of their offset and weights.
training_rows <- function(fit) {
  weights <- fit$weights
  weights[weights == 0] <- 1 # such a row was not fitted, and has no variance to go by
  list(x = candidates_at(fit, matrix_of(fit), used_columns(fit)), offset = fit$offset, weights = if (length(weights) > 0) weights)
}

new_rows <- function(fit, newdata) {
  if (is.null(fit[["terms"]])) {
    return(list(x = new_matrix(fit, newdata)))
  }
  if (is.matrix(newdata)) {
    newdata <- as.data.frame(newdata)
  }
  # Only the variables that the fit uses are read. The others keep the values of a training row, so that all are coded as before.
  part <- part_of(fit$terms, terms_of(fit, fit$columns[used_columns(fit)]))
  needed <- delete.response(part$terms)
  levels <- fit$xlevels[intersect(names(fit$xlevels), names(fit$model)[part$places])]
  given <- model.frame(needed, newdata, na.action = na.pass, xlev = levels)
  .checkMFClasses(attr(needed, "dataClasses"), given)
  frame <- as.list(fit$model[1, , drop = FALSE])
  frame[names(fit$xlevels)] <- Map(factor, frame[names(fit$xlevels)], fit$xlevels, exclude = list(NULL))
  first <- rep(1, nrow(given))
  frame <- lapply(frame, function(variable) if (is.matrix(variable)) variable[first, , drop = FALSE] else variable[first])
  frame[part$places[-1]] <- given
  frame <- structure(frame, class = "data.frame", row.names = seq_along(first), terms = fit$terms)
  x <- candidates_at(fit, matrix_of_frame(fit, frame), used_columns(fit))
  rownames(x) <- rownames(given)
  list(x = x, offset = model.offset(given))
}

# Columns are found by name, or by place if they have none. A vector is one row.
new_matrix <- function(fit, newdata) {
  if (is.null(dim(newdata))) {
    newdata <- t(newdata)
  }
  if (is.null(colnames(newdata)) && ncol(newdata) != length(fit$columns)) {
    fail("newdata has ", ncol(newdata), " columns without names, and the fit had ", length(fit$columns))
  }
  needed <- fit$columns[used_columns(fit)]
  places <- match(needed, if (is.null(colnames(newdata))) fit$columns else names_of_columns(newdata))
  if (anyNA(places)) {
    fail("newdata has no column ", needed[is.na(places)][1])
  }
  part <- newdata[, places, drop = FALSE]
  numeric_matrix(if (length(places) == 0) as.matrix(part) + 0 else part, "newdata")
}

# As for lm, weights are numbers, or a formula such as ~w.
weights_of_rows <- function(fit, weights, newdata, count) {
  if (is.null(fit$weights)) {
    fail("the fit has no weights, and so its predictions take none")
  }
  if (inherits(weights, "formula")) {
    weights <- eval(weights[[2]], if (is.null(newdata)) fit$model else as.data.frame(newdata), environment(weights))
  }
  if (!is.numeric(weights) || !length(weights) %in% c(1, count)) {
    fail("weights must be one number, or one for each of the ", count, " rows")
  }
  is_stored_without <- all(fit$weights %in% 0:1) && length(grepRaw("\"(weights)\"", fit$stored, fixed = TRUE)) == 0
  if (is_stored_without && !all(weights %in% 1)) {
    warn("unused", "this fit was stored without its weights of 0 and 1, so its intervals are for weight 1; update() fits it again")
  }
  rep_len(weights, count)
}

# Returns a matrix with lm's columns, and the notes.
predict_rows <- function(fit, rows, options) {
  values <- matrix(NA_real_, nrow(rows$x), 3, dimnames = list(rownames(rows$x), c("fit", "lwr", "upr")))
  if (nrow(values) == 0) {
    return(list(values = values))
  }
  blocks <- list(block(library_names(fit)[used_columns(fit)], rows$x))
  if (!is.null(rows$weights)) {
    blocks <- c(blocks, list(block("(weights)", rows$weights)))
  }
  answer <- call_library("predict", fit$stored, blocks, to_json(options), row_names = rownames(rows$x))
  values[] <- t(answer[[2]][1:3, ]) + if (is.null(rows$offset)) 0 else rows$offset
  values[is.nan(values)] <- NA
  list(values = values, notes = notes_with_row_names(from_json(answer[[1]])$notes, rownames(rows$x)))
}
