# What the terms of a formula say: which are parents of which, and the terms of a part of the formula.

variables_of <- function(terms) as.list(attr(terms, "variables"))[-1]

# Returns, for each term, the places of its variables.
members_of <- function(terms) {
  factors <- attr(terms, "factors")
  lapply(seq_along(attr(terms, "term.labels")), function(term) which(factors[, term] > 0, useNames = FALSE))
}

is_call_of <- function(value, names) is.call(value) && is.name(value[[1]]) && as.character(value[[1]]) %in% names

# Returns the place of the term that some text means, however it is spelt and in whatever order it has the variables; or NA.
place_of_term <- function(text, terms) {
  meant <- tryCatch(terms(as.formula(call("~", str2lang(text)))), error = function(condition) NULL)
  if (is.null(terms) || length(attr(meant, "term.labels")) != 1) {
    return(NA_integer_)
  }
  names <- function(terms) rownames(attr(terms, "factors"))
  variables <- match(names(meant)[members_of(meant)[[1]]], names(terms))
  Position(function(members) setequal(members, variables), members_of(terms))
}

# Returns a variable as a base and a power: x and 2 for I(x^2), and otherwise itself and 1.
as_power <- function(variable) {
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
  is_function <- is_numbers & vapply(variables, function(variable) is.call(variable) && !is_call_of(variable, extractors), NA)
  is_function[c(attr(terms, "response"), attr(terms, "offset"))] <- FALSE
  computed <- attr(terms, "order") > 1
  if (any(is_function)) {
    computed <- computed | colSums(attr(terms, "factors")[is_function, , drop = FALSE]) > 0
  }
  computed
}

extractors <- c("$", "[", "[[")

# Returns the formula of a frame with all products of its single terms, and the squares of those with over two values.
quadratic_formula <- function(frame) {
  has_square <- function(place) {
    values <- frame[[place]]
    is.numeric(values) && !is.matrix(values) && sum(!is.na(unique(values))) > 2
  }
  with_products(attr(frame, "terms"), has_square)
}

# Is quadratic_formula for some terms. has_square takes the place of a variable.
with_products <- function(terms, has_square) {
  calls <- term_calls(terms)
  is_single <- attr(terms, "order") == 1
  places <- unlist(members_of(terms)[is_single])
  is_plain <- vapply(variables_of(terms)[places], function(variable) as_power(variable)$power == 1, NA)
  singles <- calls[is_single][is_plain]
  squares <- lapply(singles[vapply(places[is_plain], has_square, NA)], function(single) bquote(I(.(single)^2)))
  products <- if (length(singles) > 1) bquote((.(joined(singles, "+")))^2)
  formula_with(terms, c(calls, squares, products))
}

# Returns each term as a formula has it. A label cannot stand for its term: it has lost the L of poly(a, 2L), the parentheses of
# (g == "v"), and digits of a long number.
term_calls <- function(terms) {
  variables <- lapply(variables_of(terms), function(variable) if (is_operation(variable)) call("(", variable) else variable)
  lapply(members_of(terms), function(members) joined(variables[members], ":"))
}

# Reports whether a variable is written with an operator, which a formula's own operators would pull apart.
is_operation <- function(variable) {
  name <- if (is.call(variable) && is.name(variable[[1]])) as.character(variable[[1]])
  length(name) == 1 && !name %in% extractors && grepl("^([[:punct:]]+|%.*%|if)$", name)
}

joined <- function(calls, operator) Reduce(function(left, right) call(operator, left, right), calls)

# Returns the formula of some calls, with the response, the intercept and the offsets of the terms.
formula_with <- function(terms, calls) {
  calls <- c(calls, variables_of(terms)[attr(terms, "offset")])
  right <- if (length(calls) == 0) 1 else joined(calls, "+")
  if (attr(terms, "intercept") == 0) {
    right <- call("-", right, 1)
  }
  response <- if (attr(terms, "response") == 1) terms[[2]]
  as.formula(as.call(c(as.name("~"), response, right)), environment(terms))
}

# Returns the terms at some places, and the places of their variables among those of all the terms. What was learnt from the
# training rows, such as a spline's knots, is kept.
part_of <- function(terms, chosen) {
  part <- terms(formula_with(terms, term_calls(terms)[chosen]))
  exactly <- function(variable) deparse1(variable, control = c("keepInteger", "keepNA", "niceNames", "hexNumeric"))
  places <- match(vapply(variables_of(part), exactly, ""), vapply(variables_of(terms), exactly, ""))
  part <- structure(part, predvars = attr(terms, "predvars")[c(1, places + 1)], dataClasses = attr(terms, "dataClasses")[places])
  list(terms = part, places = places)
}
