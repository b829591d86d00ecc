\name{update.postsel}
\alias{update.postsel}
\title{Search Again, with Changes}
\description{
Runs a fit's call again with another formula or other arguments. A dot on the right stands for all the candidates, not for the
selected terms, so that the new intervals allow for the whole search. To change the selected model alone, update its
\code{\link[=refit.postsel]{refit}}.

The fit's \code{include}, \code{exclude}, \code{start}, \code{group} and \code{models} keep their terms, even if they gave them
by place. A term that leaves the formula leaves those arguments too. Places in a new argument are those of the new formula.
}
\usage{
\method{update}{postsel}(object, formula., ..., evaluate = TRUE)
}
\arguments{
\item{object}{a result of \code{\link{postsel}} or \code{\link{postsel_average}}.}
\item{formula.}{changes to the formula, as for \code{\link{update.formula}}. With \code{quadratic}, they apply before the
  squares and products are added. The fit of a matrix has no formula to change.}
\item{...}{arguments to add to the call, or to replace. \code{NULL} removes one.}
\item{evaluate}{whether to run the new call, or else return it.}
}
\value{A new fit, or its call.}
\examples{
fit <- postsel(Fertility ~ ., swiss)
update(fit, . ~ . - Education, criterion = "bic")
}
