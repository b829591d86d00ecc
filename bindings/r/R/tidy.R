# A fit as data frames, through the generics package.

tidy.postsel <- function(x, ..., size = NULL, best = NULL, exponentiate = FALSE,
                         conf.int = FALSE, conf.level = 0.95) { # nolint: object_name_linter.
  warn_unused(list(...), "tidy")
  if (as_flag(conf.int, "conf.int")) {
    warn("unused", "tidy() has no use for conf.int: the usual confidence intervals do not hold after a search")
  }
  x <- choose_fit(x, size, best)
  table <- data.frame(term = as.character(names(x$coefficients)), estimate = unname(x$coefficients))
  if (as_flag(exponentiate, "exponentiate")) {
    table$estimate <- exp(table$estimate)
  }
  if (is_average(x)) {
    table$std.error <- unname(by_column(x$report$standard_errors, x$spelt, x$columns)[table$term])
    table$inclusion <- unname(c("(Intercept)" = 1, inclusion_of(x))[table$term])
  }
  table
}

glance.postsel <- function(x, ..., size = NULL, best = NULL) {
  warn_unused(list(...), "glance")
  table <- glance_fit(x)
  if (is_other_model(x, size, best)) {
    entry <- x$report$models[[choose_place(x, size, best)]]
    of_own_model <- setdiff(names(table), c("criterion", "method", "g", "search", "level", "nobs"))
    table[1, of_own_model] <- NA
    scores <- glance_entry(x, entry)
    table[names(scores)] <- scores
    table$weight <- entry[["weight"]]
  }
  table
}

glance_entry <- function(fit, entry) {
  data.frame(size = length(entry$columns), value = value_of(entry, fit), rss = entry$rss, rho2 = number(entry$rho2))
}

glance_fit <- function(x) {
  report <- x$report
  if (is_average(x)) {
    own <- data.frame(method = report$method, g = number(report[["g"]]))
  } else {
    own <- data.frame(search = report$search, optimal = report$optimal, glance_entry(x, report$selected))
  }
  widths <- c("plugin_half_width", "certified_half_width", "holdout_half_width", "cv_half_width")
  intervals <- lapply(report$intervals[c("level", "guaranteed_coverage", widths)], number)
  data.frame(
    criterion = report$criterion, own, cv_mse = number(report[["cv"]]$mse), holdout_mse = number(report[["holdout"]]$mse),
    kind = report$intervals$default, intervals, nobs = report$rows
  )
}
