# A table of rows with their fits.

augment.postsel <- function(x, data = NULL, newdata = NULL, interval = c("none", "prediction"), ..., weights = NULL) {
  interval <- match.arg(interval)
  if (!is.null(newdata) && !is.null(data)) {
    warn("unused", "augment() has no use for data beside newdata")
  }
  table <- Find(Negate(is.null), list(newdata, data, x[["model"]]))
  table <- if (is.null(table)) setNames(data.frame(x$y, x$x), c(x$response, x$columns)) else as.data.frame(table)
  if (is.null(newdata)) {
    places <- if (is.null(data)) seq_along(x$y) else places_in_data(x, table)
    if (is.numeric(weights) && length(weights) == nrow(table)) {
      weights <- weights[places]
    }
    x$na.action <- NULL # so that predict gives a value for each row of the fit, and no more
    rows <- match(seq_len(nrow(table)), places)
    values <- as.matrix(predict(x, interval = interval, weights = weights, ...))[rows, , drop = FALSE]
    observed <- x$y[rows]
  } else {
    values <- as.matrix(predict(x, newdata, interval = interval, weights = weights, ...))
    observed <- response_in(x, table)
  }
  table[c(".fitted", ".lower", ".upper")[seq_len(ncol(values))]] <- as.data.frame(unname(values))
  if (!is.null(observed)) {
    table$.resid <- observed - table$.fitted
  }
  attr(table, "terms") <- NULL
  table
}

# Returns the place in the data of each row of the fit. The data may also have the rows that na.action left out.
#
# Row names decide, unless they are R's automatic numbers, which a table also gets after sorting and then losing its names. The
# response, if the data has it, shows whether a match is right.
places_in_data <- function(fit, data) {
  if (!nrow(data) %in% (length(fit$y) + c(0, length(fit$na.action)))) {
    fail("data has ", nrow(data), " rows, and the fit had ", length(fit$y), "; give other rows as newdata")
  }
  by_position <- setdiff(seq_len(nrow(data)), if (nrow(data) > length(fit$y)) fit$na.action)
  by_name <- match(rownames(if (is.null(fit[["terms"]])) fit[["x"]] else fit$model), rownames(data))
  matches <- if (.row_names_info(data) < 0) list(by_position, by_name) else list(by_name, by_position)
  matches <- Filter(function(places) length(places) > 0 && !anyNA(places) && !anyDuplicated(places), matches)
  observed <- tryCatch(suppressWarnings(response_in(fit, data)), error = function(condition) NULL)
  if (!is.numeric(observed) && !is.logical(observed)) {
    return(matches[[1]])
  }
  agreeing <- Find(function(places) isTRUE(all.equal(as.double(observed[places]), fit$y)), matches)
  if (!is.null(agreeing)) {
    return(agreeing)
  }
  if (all(fit$y %in% observed)) {
    fail("data has the fit's rows in another order, and its row names do not say which is which; give it as newdata")
  }
  warn("other_rows", "data has other responses than the fit, whose own rows give .fitted and .resid; give other rows as newdata")
  matches[[1]]
}

# Returns the formula's response in new rows, or NULL if they lack it.
response_in <- function(fit, rows) {
  if (!is.null(fit[["terms"]]) && all(all.vars(fit$terms[[2]]) %in% names(rows))) {
    as.vector(eval(attr(fit$terms, "predvars")[[2]], rows, environment(fit$terms)))
  }
}
