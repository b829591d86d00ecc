# The model frame of a call: its variables, and which rows it keeps.

# Evaluates the model frame of a method's call, as lm does, with any cluster as one more column. given has the call's options.
frame_of_call <- function(call, formula, data, env, given = list(), quadratic = FALSE) {
  call <- call[c(1, match(c("subset", "weights", "na.action", "cluster"), names(call), 0))]
  call[[1]] <- quote(stats::model.frame)
  if (is.matrix(data)) {
    data <- as.data.frame(data)
  }
  check_fixed_effects(formula, data)
  if (!is.null(call$cluster)) {
    subjects <- eval(call$cluster, data, environment(formula))
    if (is.character(subjects) && length(subjects) == 1) {
      call$cluster <- as.name(subjects)
    }
    if (is.name(call$cluster) && is.list(data)) { # so that a dot does not make it a candidate
      formula <- terms(formula, data = data[names(data) != as.character(call$cluster)])
    }
  }
  action <- if ("na.action" %in% names(call)) eval(call$na.action, env) else getOption("na.action")
  if (identical(action, "na.omit")) {
    action <- omit_gaps
  }
  call$drop.unused.levels <- TRUE
  call["data"] <- list(quote(.postsel_data))
  scope <- list2env(list(.postsel_data = data), parent = env)
  evaluate <- function(formula, action) {
    call$formula <- formula
    call["na.action"] <- list(action)
    eval(call, scope)
  }
  excludes <- length(given[["exclude"]]) > 0
  written <- NULL
  if (quadratic) { # exclude may name a product, and so it can settle the rows only afterwards
    frame <- evaluate(formula, if (excludes) na.pass else action)
    written <- stats::formula(attr(frame, "terms"))
    formula <- quadratic_formula(frame)
  }
  structure(evaluate(formula, if (excludes) sparing_excluded(action, given, env) else action), written = written)
}

# Is na.omit, without its copy of a frame that has no gap.
omit_gaps <- function(frame) if (anyNA(frame)) na.omit(frame) else frame

# R would take the bar of (1 | g) for "or". It means "or" only between two conditions: logicals, or columns of 0 and 1.
check_fixed_effects <- function(formula, data) {
  if (!any(c("|", "||") %in% all.names(formula))) {
    return(invisible())
  }
  for (variable in variables_of(terms(formula, data = data))) {
    if (is_call_of(variable, c("|", "||")) && !all(vapply(as.list(variable)[-1], is_condition, NA, data, environment(formula)))) {
      fail(
        "(", deparse1(variable), ") is a random effect, and only fixed effects can be fitted; make the grouping a factor, or give ",
        "it as cluster. For a logical \"or\", write I(", deparse1(variable), ")"
      )
    }
  }
}

is_condition <- function(expression, data, env) {
  values <- tryCatch(suppressWarnings(eval(expression, data, env)), error = function(condition) NULL)
  is_binary <- is.numeric(values) && length(values) > 1 && all(values %in% c(0, 1, NA))
  (is.logical(values) || is_binary) && !all(is.na(values)) # the nesting g / h of two factors evaluates to NA
}

# Returns an na.action that does not see the variables which only excluded terms have.
sparing_excluded <- function(action, given, env) {
  if (is.null(action)) {
    return(NULL)
  }
  action <- if (is.character(action)) get(action[1], env, mode = "function") else action
  function(frame) {
    terms <- attr(frame, "terms")
    unread <- unread_variables(terms, excluded_terms(list(terms = terms, labels = attr(terms, "term.labels")), given))
    if (length(unread) == 0 || !anyNA(frame[unread], recursive = TRUE)) {
      return(action(frame))
    }
    read <- frame[-unread]
    row.names(read) <- NULL # after subset they may repeat
    read <- action(read)
    omitted <- attr(read, "na.action")
    if (!is.null(omitted)) {
      names(omitted) <- row.names(frame)[omitted]
    }
    frame <- frame[as.integer(row.names(read)), , drop = FALSE]
    frame[-unread] <- read
    structure(frame, na.action = omitted)
  }
}

# Returns the places of the variables that only excluded terms have.
unread_variables <- function(terms, excluded) {
  members <- members_of(terms)
  is_excluded <- seq_along(members) %in% excluded
  setdiff(unlist(members[is_excluded]), c(attr(terms, "response"), unlist(members[!is_excluded])))
}
