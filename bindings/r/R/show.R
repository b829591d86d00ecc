# Printing and plotting.

# All the models have the same rows. step and others pass use.fallback, and the count needs none.
nobs.postsel <- function(object, ..., size = NULL, best = NULL, use.fallback = FALSE) { # nolint: object_name_linter.
  warn_unused(list(...), "nobs")
  choose_columns(object, size, best) # which refuses a model that was not kept
  object$report$rows
}

of_one_model <- setNames(rep("it shows the whole search. For one model, use print(), tidy() or refit()", 2), c("size", "best"))

print_call <- function(call) cat("\nCall:\n", paste(deparse(call), collapse = "\n"), "\n\n", sep = "")

# Returns an average's inclusions, in the order of the columns.
inclusion_of <- function(fit) by_column(fit$report$inclusion, fit$spelt, fit$columns)

# Returns the names of an average's surest columns, in their own order.
surest <- function(fit, count) {
  inclusion <- inclusion_of(fit)
  names(inclusion)[rank(-inclusion, ties.method = "first") <= count]
}

print.postsel <- function(x, digits = max(3, getOption("digits") - 3), ..., size = NULL, best = NULL) {
  given <- list(...)
  layout <- given[names(given) %in% names(formals(print.default))] # printing a list passes these on to its elements
  given[names(layout)] <- NULL
  warn_unused(given, "print")
  shown <- coef(x, size, best)
  count <- length(choose_columns(x, size, best))
  print_call(x$call)
  if (is_other_model(x, size, best)) {
    cat("One of the models that were kept, of size ", count, ":\n", sep = "")
  } else if (is_average(x)) {
    cat("Averaged by ", x$report$criterion, if (count > 30) paste0("; the surest 30 of ", count, " columns"), ":\n", sep = "")
    shown <- shown[c(if (x$intercept) "(Intercept)", surest(x, 30))]
  } else {
    proof <- if (x$report$optimal) "proven best" else "not proven best"
    cat("Selected ", count, " of ", length(x$report$candidates), " columns by ", x$report$criterion, ", ", proof, ":\n", sep = "")
  }
  do.call(print, utils::modifyList(list(format(shown, digits = digits), print.gap = 2, quote = FALSE), layout))
  cat("\n")
  invisible(x)
}

summary.postsel <- function(object, ..., verbose = FALSE) {
  warn_unused(list(...), "summary", of_one_model)
  has_both <- !is.null(object$report[["verbose_summary"]]) # an older fit has only one report
  text <- object$report[[if (as_flag(verbose, "verbose") && has_both) "verbose_summary" else "summary"]]
  models <- kept_models(object)
  models <- models[if (is_average(object)) order(-models$weight) else order(models$size, models$best), ]
  rownames(models) <- NULL
  which <- matrix(FALSE, nrow(models), length(object$columns), dimnames = list(models$size, object$columns))
  which[cbind(rep(seq_len(nrow(models)), models$size), match(unlist(models$columns), object$columns))] <- TRUE
  summary <- list(call = object$call, text = text, models = models, which = which, rss = models$rss)
  structure(c(summary, list(na.action = object$na.action)), class = "summary.postsel")
}

print.summary.postsel <- function(x, ...) {
  warn_unused(list(...), "print", of_one_model)
  print_call(x$call)
  cat(x$text, "\n", sep = "")
  if (!is.null(x$na.action)) {
    cat("(", naprint(x$na.action), ")\n", sep = "")
  }
  invisible(x)
}

plot.postsel <- function(x, which = c("models", "cv"), ...) {
  for (name in intersect(names(match.call()), names(of_one_model))) {
    fail("plot() takes no ", name, "; ", of_one_model[[name]])
  }
  if (match.arg(which) == "cv") {
    plot_folds(x, ...)
  } else if (is_average(x)) {
    plot_inclusion(x, ...)
  } else {
    plot_sizes(x, ...)
  }
  invisible(x)
}

# Draws with some arguments, of which the caller's own take the place.
draw <- function(how, usual, ...) {
  given <- list(...)
  is_named <- if (is.null(names(given))) logical(length(given)) else names(given) != ""
  warn_unused(given[!is_named], "plot")
  do.call(how, utils::modifyList(usual, given[is_named]))
}

plot_sizes <- function(fit, ...) {
  models <- kept_models(fit)
  selected <- value_of(fit$report$selected, fit)
  label <- fit$report$criterion
  if (!is.finite(selected)) { # a perfect fit
    models$value <- models$rss
    selected <- fit$report$selected$rss
    label <- "rss"
  }
  limits <- range(models$value, selected, finite = TRUE)
  draw(plot, list(x = models$size, y = models$value, xlab = "columns in the model", ylab = label, ylim = limits), ...)
  best <- models[models$best == 1, ]
  graphics::lines(sort(best$size), best$value[order(best$size)])
  graphics::points(length(used_columns(fit)), selected, pch = 19, col = 2, cex = 1.4)
}

plot_inclusion <- function(fit, ...) {
  inclusion <- sort(inclusion_of(fit)[surest(fit, 30)])
  draw(graphics::dotchart, list(x = inclusion, xlim = c(0, 1), xlab = "inclusion", pch = 19), ...)
}

plot_folds <- function(fit, ...) {
  if (is.null(fit$report$observed)) {
    fail("the fit was not cross-validated; give cv = 10")
  }
  points <- list(x = unlist(fit$report$predicted), y = unlist(fit$report$observed))
  draw(plot, c(points, xlab = "predicted without its fold", ylab = "observed"), ...)
  graphics::abline(0, 1)
}
