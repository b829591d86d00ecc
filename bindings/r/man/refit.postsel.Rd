\name{refit.postsel}
\alias{refit.postsel}
\alias{refit}
\title{The Selected Model as an lm}
\description{
Fits the selected model by \code{\link{lm}}, for its diagnostics and for other packages.

\strong{Its p-values, standard errors and intervals ignore the search.} They treat the model as if it had been chosen before
the data was seen, and so they overstate the evidence. For intervals that allow for the search, use
\code{\link{predict.postsel}}.
}
\usage{
\method{refit}{postsel}(object, size = NULL, best = NULL, ...)
}
\arguments{
\item{object}{a result of \code{\link{postsel}}, or of \code{\link{postsel_average}} if \code{size} or \code{best} is given.}
\item{size, best}{as for \code{\link{coef.postsel}}.}
\item{...}{none.}
}
\details{
The model has the rows of the search, and any that were held out. Its call gives the same rows, so that \code{\link{update}} and
\code{\link{step}} do not bring back a row that had a gap in another candidate.

Its variables are single columns of the model matrix if the fit came from a matrix, or if \code{lm} would fit another model to
the selected formula; see the section on factors in \code{\link{postsel}}.
}
\value{An object of the class \code{lm}.}
\examples{
model <- refit(postsel(Fertility ~ ., swiss))
head(cooks.distance(model))
}
