# Running a fit's call again, with changes.

# A dot stands for the candidates. The default method would take the selected terms, and so forget the search.
update.postsel <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  call <- object$call
  if (!missing(formula.)) {
    call$formula <- updated_candidates(object, as.formula(formula.))
  }
  default <- match.call() # the default method changes the other arguments, and evaluates the call where update was called
  default[[1]] <- quote(stats::update.default)
  changes <- as.list(default)[-1]
  default$formula. <- NULL
  call <- with_same_terms(object, call, changes, parent.frame())
  default$object <- list(call = call)
  eval(default, parent.frame())
}

# Returns the changed formula, or NULL for the fit of a matrix.
updated_candidates <- function(fit, change) {
  if (is.null(fit[["terms"]])) {
    if (!all(vapply(as.list(change)[-1], identical, NA, quote(.)))) {
      fail("the fit came from a matrix, and has no formula to change; give another x or y, or exclude")
    }
    return(NULL)
  }
  whole <- formula(fit$terms)
  if (is.null(fit[["written"]])) {
    return(changed_formula(whole, change))
  }
  changed <- changed_formula(fit$written, change)
  count <- function(formula) length(attr(terms(formula), "term.labels"))
  loses_only_added <- count(changed) == count(fit$written) && count(changed_formula(whole, change)) < count(whole)
  if (loses_only_added && "." %in% all.vars(change[[length(change)]])) {
    fail("quadratic adds its squares and products to the formula that is given; to leave one out, use exclude")
  }
  changed
}

# Is update.formula, which goes through the terms' labels, and so turns wt + (cyl == 4) into (wt + cyl) == 4.
changed_formula <- function(old, change) {
  filled <- function(side, dot) do.call(substitute, list(side, list(. = dot)))
  right <- change[[length(change)]]
  new <- old
  new[[3]] <- filled(right, old[[3]])
  if (length(change) == 3) {
    new[[2]] <- filled(change[[2]], old[[2]])
  }
  if (identical(right, quote(.))) {
    return(new)
  }
  terms <- terms(new)
  formula_with(terms, term_calls(terms))
}

# The arguments that name terms, and the changes that can move the terms.
term_arguments <- c("include", "exclude", "start", "group", "models")
moving_changes <- c("formula.", "x", "data", "quadratic", "cluster")

# Returns the call with labels for the places of terms, and without the terms that are no longer candidates. changes are the
# arguments of update, and env is where it was called.
with_same_terms <- function(fit, call, changes, env) {
  kept <- setdiff(intersect(names(call), term_arguments), names(changes))
  if (length(kept) == 0 || !any(moving_changes %in% names(changes))) {
    return(call)
  }
  # An argument that cannot be evaluated is left to the new call, which reports it.
  value_of_argument <- function(name) {
    tryCatch(eval(if (name %in% names(changes)) changes[[name]] else call[[name]], env), error = function(condition) NULL)
  }
  labels <- labels_after(fit, value_of_argument)
  for (name in if (!is.null(labels)) kept) {
    value <- value_of_argument(name)
    if (!is.null(value)) {
      call[[name]] <- relabelled(fit, name, value, labels)
    }
  }
  call
}

# Returns the new call's label for each of the fit's terms, or NA for one that it lacks; or NULL if the two have nothing to match.
labels_after <- function(fit, value_of_argument) {
  if (is.null(fit[["terms"]])) {
    x <- value_of_argument("x")
    names <- if (!is.null(colnames(x))) names_of_columns(x)
    return(if (any(fit$labels %in% names)) names[match(fit$labels, names)])
  }
  formula <- Find(is.call, list(value_of_argument("formula"), formula(fit$terms)))
  data <- if ("." %in% all.vars(formula)) value_of_argument("data")
  terms <- terms(formula, data = if (!is.null(data)) as.data.frame(data))
  if (isTRUE(as.logical(value_of_argument("quadratic")))) {
    terms <- terms(with_products(terms, has_square = function(place) TRUE))
  }
  variables_by_term <- function(terms) lapply(members_of(terms), function(members) sort(rownames(attr(terms, "factors"))[members]))
  attr(terms, "term.labels")[match(variables_by_term(fit$terms), variables_by_term(terms))]
}

# Returns the value of one of term_arguments in some new labels, or NULL if nothing is left of it.
relabelled <- function(fit, name, value, labels) {
  if (name == "models") {
    return(relabelled_models(fit, if (is.data.frame(value)) as.matrix(value) else value, labels))
  }
  if (name == "exclude" && anyNA(labels[find_terms(fit, value)])) {
    value <- union(find_terms(fit, value), fit[["excluded"]]) # the children of an excluded term stay out when it goes
  }
  are_groups <- name == "group" && is.list(value)
  value <- if (are_groups) Filter(length, lapply(value, relabelled_set, fit, labels)) else relabelled_set(value, fit, labels)
  if (length(value) > 0) value
}

relabelled_set <- function(given, fit, labels) setdiff(labels[find_terms(fit, given)], NA)

relabelled_models <- function(fit, models, labels) {
  if (is.matrix(models) && is.logical(models)) {
    return(relabelled_masks(fit, models, labels))
  }
  unique(lapply(if (is.matrix(models)) asplit(models, 1) else models, relabelled_set, fit, labels))
}

# A logical matrix of models has a column for each term, or names its columns as terms or as columns of the design.
relabelled_masks <- function(fit, masks, labels) {
  if (is.null(colnames(masks))) {
    colnames(masks) <- fit$labels
  }
  masks <- masks[, colnames(masks) != "(Intercept)", drop = FALSE]
  terms <- fit$assign[match(colnames(masks), fit$columns)]
  terms[is.na(terms)] <- match(colnames(masks)[is.na(terms)], fit$labels)
  unique(masks[, !terms %in% which(is.na(labels)), drop = FALSE])
}
