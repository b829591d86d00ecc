# A design is a regression as the library gets it, whether it came from a formula or from a matrix. It is a list of:
#
#   x         a matrix whose last columns are the candidates; a model matrix has its intercept before them
#   columns   their names, which are distinct
#   labels    the names of the terms, and assign, the term of each column
#   response  the name of y
#   y, offset, weights, cluster   a value for each row; all but y may be NULL
#   intercept, na.action
#
# That of a formula also has its model frame, as model, and terms, contrasts and xlevels, as an lm has them.

# Evaluates the model frame of a method's call, as lm does, with any cluster as one more column.
frame_of_call <- function(call, formula, data, quadratic, env) {
  call <- call[c(1, match(c("subset", "weights", "na.action", "cluster"), names(call), 0))]
  call[[1]] <- quote(stats::model.frame)
  if (is.matrix(data)) {
    data <- as.data.frame(data)
  }
  if (!is.null(call$cluster)) {
    given <- eval(call$cluster, data, environment(formula))
    if (is.character(given) && length(given) == 1) {
      call$cluster <- as.name(given)
    }
    if (is.name(call$cluster) && is.list(data)) { # so that a dot does not make it a candidate
      formula <- terms(formula, data = data[names(data) != as.character(call$cluster)])
    }
  }
  if (!"na.action" %in% names(call) && identical(getOption("na.action"), "na.omit")) {
    call$na.action <- omit_gaps
  }
  call$drop.unused.levels <- TRUE
  call$formula <- formula
  call["data"] <- list(quote(.postsel_data))
  scope <- list2env(list(.postsel_data = data), parent = env)
  frame <- eval(call, scope)
  if (isTRUE(quadratic)) {
    call$formula <- quadratic_formula(frame)
    frame <- eval(call, scope)
  }
  frame
}

# Is na.omit, without its copy of a frame that has no gap.
omit_gaps <- function(frame) if (anyNA(frame)) na.omit(frame) else frame

design_of_frame <- function(frame, contrasts = NULL, no_intercept = FALSE) {
  if (isTRUE(no_intercept)) {
    attr(attr(frame, "terms"), "intercept") <- 0L
  }
  terms <- attr(frame, "terms")
  if (attr(terms, "response") == 0) {
    fail("the formula has no response")
  }
  check_frame(frame)
  x <- model.matrix(terms, frame, contrasts)
  is_candidate <- attr(x, "assign") > 0
  design <- list(
    x = x, columns = make.unique(colnames(x)[is_candidate]), labels = attr(terms, "term.labels"),
    assign = attr(x, "assign")[is_candidate], response = names(frame)[1], y = .subset2(frame, 1),
    offset = model.offset(frame), weights = .subset2(frame, "(weights)"), cluster = .subset2(frame, "(cluster)"),
    intercept = attr(terms, "intercept") == 1, na.action = attr(frame, "na.action"),
    model = frame, terms = terms, contrasts = attr(x, "contrasts")
  )
  if (!is.null(design$contrasts)) {
    design$xlevels <- .getXlevels(terms, frame)
  }
  checked(design)
}

# Names the variable that model.matrix would refuse without naming it.
check_frame <- function(frame) {
  if (nrow(frame) == 0) {
    fail("no rows are left, after subset and na.action")
  }
  classes <- attr(attr(frame, "terms"), "dataClasses")[-1]
  for (name in setdiff(names(classes)[classes %in% c("factor", "ordered", "character")], "(cluster)")) {
    if (nlevels(as.factor(frame[[name]])) < 2) {
      fail("the factor ", name, " has only one level in these rows; leave it out of the formula")
    }
  }
}

design_of_matrix <- function(x, y, subset = NULL, weights = NULL, na_action = NULL, cluster = NULL, no_intercept = FALSE) {
  x <- numeric_matrix(x, "x")
  rows <- Filter(Negate(is.null), list(y = y, weights = weights, cluster = cluster))
  for (name in names(rows)[vapply(rows, NROW, 0) != nrow(x)]) {
    fail(name, " has ", NROW(rows[[name]]), " values, and x has ", nrow(x), " rows")
  }
  omitted <- NULL
  if (!is.null(subset) || anyNA(x) || anyNA(rows, recursive = TRUE)) { # only then is x copied
    frame <- do.call(model.frame, c(list(~x, list(x = x), subset = subset, na.action = na_action), rows))
    x <- frame$x
    rows <- lapply(setNames(nm = names(rows)), function(name) frame[[paste0("(", name, ")")]])
    omitted <- attr(frame, "na.action")
  }
  columns <- names_of_columns(x)
  design <- list(x = x, columns = columns, labels = columns, assign = seq_along(columns), response = "y")
  checked(c(design, rows, list(intercept = !isTRUE(no_intercept), na.action = omitted)))
}

numeric_matrix <- function(x, name) {
  if (length(dim(x)) == 2 && !is.matrix(x)) {
    x <- as.matrix(x)
  }
  if (!is.matrix(x) || !is.numeric(x) && !is.logical(x)) {
    fail(name, " must be a matrix of numbers; for factors and text, give a formula and a data frame")
  }
  x
}

# A column without a name is x1, x2 and so on, by its place.
names_of_columns <- function(x) {
  names <- if (is.null(colnames(x))) character(ncol(x)) else colnames(x)
  unnamed <- which(is.na(names) | names == "")
  names[unnamed] <- paste0("x", unnamed)
  make.unique(names)
}

checked <- function(design) {
  if (!(is.numeric(design$y) || is.logical(design$y)) || NCOL(design$y) != 1) {
    fail("the response must be one column of numbers")
  }
  if (!is.null(design$weights) && !is.numeric(design$weights)) {
    fail("weights must be numbers")
  }
  if (anyNA(design[c("x", "y", "offset", "weights", "cluster")], recursive = TRUE)) {
    fail("na.action has left missing values in the data")
  }
  design$y <- as.double(design$y)
  while (design$response %in% design$columns) {
    design$response <- paste0(design$response, "_")
  }
  design
}

# The response as the library fits it.
less_offset <- function(design) {
  if (is.null(design$offset)) design$y else design$y - design$offset
}

# Returns a design's matrix. A fit keeps only its model frame, which is smaller.
matrix_of <- function(design) {
  if (is.null(design[["terms"]])) design[["x"]] else model.matrix(design$terms, design$model, design$contrasts)
}

# Returns the candidate columns at some places, from a matrix that is laid out as the design's x.
candidates_at <- function(design, x, places) x[, ncol(x) - length(design$columns) + places, drop = FALSE]
