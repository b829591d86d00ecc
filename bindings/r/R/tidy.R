# A fit as data frames, through the generics package.

tidy.postsel <- function(x, ...) {
  table <- data.frame(term = as.character(names(x$coefficients)), estimate = unname(x$coefficients))
  if (is_average(x)) {
    table$std.error <- unname(by_column(x$report$standard_errors, x$spelt, x$columns)[table$term])
    table$inclusion <- unname(c("(Intercept)" = 1, inclusion_of(x))[table$term])
  }
  table
}

glance.postsel <- function(x, ...) {
  report <- x$report
  if (is_average(x)) {
    own <- data.frame(method = report$method, g = number(report[["g"]]))
  } else {
    selected <- report$selected
    own <- data.frame(
      search = report$search, optimal = report$optimal, size = length(selected$columns), value = value_of(selected, x),
      rss = selected$rss, rho2 = number(selected$rho2)
    )
  }
  widths <- c("plugin_half_width", "certified_half_width", "holdout_half_width", "cv_half_width")
  intervals <- lapply(report$intervals[c("level", "guaranteed_coverage", widths)], number)
  data.frame(
    criterion = report$criterion, own, cv_mse = number(report[["cv"]]$mse), holdout_mse = number(report[["holdout"]]$mse),
    kind = report$intervals$default, intervals, nobs = report$rows
  )
}

augment.postsel <- function(x, data = NULL, newdata = NULL, interval = c("none", "prediction"), ...) {
  interval <- match.arg(interval)
  if (is.null(newdata) && (is.null(data) || nrow(data) == length(x$y))) {
    x$na.action <- NULL # the table has no rows for those that were left out
  } else if (is.null(newdata) && nrow(data) == length(x$y) + length(x$na.action)) {
    class(x$na.action) <- "exclude"
  } else if (is.null(newdata)) {
    fail("data has ", nrow(data), " rows, and the fit had ", length(x$y), "; give other rows as newdata")
  }
  table <- Find(Negate(is.null), list(newdata, data, x[["model"]]))
  table <- if (is.null(table)) setNames(data.frame(x$y, x$x), c(x$response, x$columns)) else as.data.frame(table)
  values <- as.matrix(predict(x, newdata, interval = interval, ...))
  table[c(".fitted", ".lower", ".upper")[seq_len(ncol(values))]] <- as.data.frame(values)
  observed <- if (is.null(newdata)) naresid(x$na.action, x$y) else response_in(x, table)
  if (!is.null(observed)) {
    table$.resid <- observed - table$.fitted
  }
  attr(table, "terms") <- NULL
  table
}

# Returns the formula's response in new rows, or NULL if they lack it.
response_in <- function(fit, rows) {
  if (!is.null(fit[["terms"]]) && all(all.vars(fit$terms[[2]]) %in% names(rows))) {
    as.vector(eval(attr(fit$terms, "predvars")[[2]], rows, environment(fit$terms)))
  }
}
