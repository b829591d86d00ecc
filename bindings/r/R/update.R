# Running a fit's call again, with changes.

# A dot stands for the candidates. The default method would take the selected terms, and so forget the search.
update.postsel <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  call <- object$call
  if (!missing(formula.)) {
    call$formula <- updated_candidates(object, as.formula(formula.))
  }
  default <- match.call() # the default method changes the other arguments, and evaluates the call where update was called
  default[[1]] <- quote(stats::update.default)
  default$formula. <- NULL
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
