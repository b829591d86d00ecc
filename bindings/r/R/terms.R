# What the terms of a formula say: which are parents of which, and the terms of a part of the formula.

variables_of <- function(terms) as.list(attr(terms, "variables"))[-1]

# Returns, for each term, the places of its variables.
members_of <- function(terms) {
  factors <- attr(terms, "factors")
  lapply(seq_along(attr(terms, "term.labels")), function(term) which(factors[, term] > 0, useNames = FALSE))
}

# Returns a variable as a base and a power: x and 2 for I(x^2), and otherwise itself and 1.
as_power <- function(variable) {
  is_call_of <- function(value, name) is.call(value) && identical(value[[1]], as.name(name))
  if (is_call_of(variable, "I") && is_call_of(variable[[2]], "^")) {
    power <- variable[[2]][[3]]
    if (is.numeric(power) && power %in% 1:100) {
      return(list(base = deparse1(variable[[2]][[2]]), power = power))
    }
  }
  list(base = deparse1(variable), power = 1)
}

# Returns, for each term, the places of the others that divide it: a and b for a:b, and x and I(x^2) for I(x^3).
parents_of <- function(terms) {
  powers <- lapply(variables_of(terms), as_power)
  bases <- vapply(powers, `[[`, "", "base")
  bases <- match(bases, bases)
  exponents <- vapply(powers, `[[`, 0, "power")
  # A term's key is its bases in order, each as often as its power. Its own key is the last of its divisors'.
  divisors <- lapply(members_of(terms), function(members) {
    keys <- ""
    for (base in sort.int(rep(bases[members], exponents[members]))) {
      keys <- unique(c(keys, paste(keys, base)))
    }
    keys
  })
  own <- vapply(divisors, function(keys) keys[length(keys)], "")
  term <- rep(seq_along(own), lengths(divisors))
  keys <- unlist(divisors)
  parent <- match(keys, own)
  is_parent <- !is.na(parent) & keys != own[term]
  unname(split(parent[is_parent], factor(term[is_parent], seq_along(own))))
}

# Reports which terms are products or functions of numbers, which the Gaussian guarantees do not cover.
are_computed <- function(terms) {
  variables <- variables_of(terms)
  is_numbers <- grepl("^(numeric|nmatrix)", attr(terms, "dataClasses")[seq_along(variables)])
  is_function <- is_numbers & vapply(variables, function(variable) is.call(variable) && !is_extraction(variable), NA)
  is_function[c(attr(terms, "response"), attr(terms, "offset"))] <- FALSE
  computed <- attr(terms, "order") > 1
  if (any(is_function)) {
    computed <- computed | colSums(attr(terms, "factors")[is_function, , drop = FALSE]) > 0
  }
  computed
}

is_extraction <- function(call) is.name(call[[1]]) && as.character(call[[1]]) %in% c("$", "[", "[[")

# Returns the formula of a frame with all products of its single terms, and the squares of those with over two values.
quadratic_formula <- function(frame) {
  terms <- attr(frame, "terms")
  labels <- attr(terms, "term.labels")
  is_single <- attr(terms, "order") == 1
  places <- unlist(members_of(terms)[is_single])
  is_plain <- vapply(variables_of(terms)[places], function(variable) as_power(variable)$power == 1, NA)
  singles <- labels[is_single][is_plain]
  has_square <- vapply(frame[places[is_plain]], function(v) is.numeric(v) && !is.matrix(v) && length(unique(v)) > 2, NA)
  products <- if (length(singles) > 1) paste0("(", paste(singles, collapse = " + "), ")^2")
  formula_with(terms, c(labels, sprintf("I(%s^2)", singles[has_square]), products))
}

# Returns the formula of some labels, with the response, the intercept and the offsets of the terms.
formula_with <- function(terms, labels) {
  offsets <- vapply(variables_of(terms)[attr(terms, "offset")], deparse1, "")
  labels <- c(labels, offsets)
  response <- if (attr(terms, "response") == 1) terms[[2]]
  reformulate(if (length(labels) == 0) "1" else labels, response, attr(terms, "intercept") == 1, environment(terms))
}

# Returns the terms of some labels, and the places of their variables among those of all the terms. What was learnt from the
# training rows, such as a spline's knots, is kept.
part_of <- function(terms, labels) {
  part <- terms(formula_with(terms, labels))
  places <- match(vapply(variables_of(part), deparse1, ""), vapply(variables_of(terms), deparse1, ""))
  part <- structure(part, predvars = attr(terms, "predvars")[c(1, places + 1)], dataClasses = attr(terms, "dataClasses")[places])
  list(terms = part, places = places)
}
