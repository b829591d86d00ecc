\name{coef.postsel}
\alias{coef.postsel}
\alias{formula.postsel}
\alias{fitted.postsel}
\alias{residuals.postsel}
\alias{nobs.postsel}
\alias{print.postsel}
\alias{summary.postsel}
\alias{plot.postsel}
\title{Look at a Selection or an Average}
\description{The usual methods, for the fit itself or for another model that the search kept.}
\usage{
\method{coef}{postsel}(object, size = NULL, best = NULL, ...)
\method{formula}{postsel}(x, size = NULL, best = NULL, ..., env = parent.frame())
\method{fitted}{postsel}(object, ..., size = NULL, best = NULL)
\method{residuals}{postsel}(object, type = "working", ..., size = NULL, best = NULL)
\method{nobs}{postsel}(object, ..., size = NULL, best = NULL, use.fallback = FALSE)
\method{print}{postsel}(x, digits = max(3, getOption("digits") - 3), ...,
        size = NULL, best = NULL)
\method{summary}{postsel}(object, ..., verbose = FALSE)
\method{plot}{postsel}(x, which = c("models", "cv"), ...)
}
\arguments{
\item{object, x}{a result of \code{\link{postsel}} or \code{\link{postsel_average}}.}
\item{size}{a number of columns, without the intercept, for the best model of that size. After a greedy search it is the
  model of that size on the path.}
\item{best}{2 for the runner-up, and so on: within \code{size} if that is given, and otherwise overall. It needs \code{nbest}.}
\item{env}{the environment of the formula, if the fit came from a matrix. Otherwise the formula keeps its own.}
\item{type}{as for \code{\link{residuals.lm}}, but not \code{"partial"}. \code{"deviance"} and \code{"pearson"} multiply each
  residual by the square root of its weight.}
\item{use.fallback}{passed by other functions. The count of rows is known, and needs no fallback.}
\item{verbose}{whether the report has every interval and every estimate of the error, and the best models of an average.}
\item{digits}{the number of significant digits.}
\item{which}{\code{"models"} draws the criterion against the size, or an average's inclusions. \code{"cv"} draws the
  responses against their predictions in cross-validation.}
\item{...}{for \code{plot}, graphical parameters; for \code{print}, the arguments of \code{\link{print.default}}. Any other
  argument gets a warning or an error. \code{summary} and \code{plot} show the whole search, and refuse \code{size} and \code{best}.}
}
\value{
\code{summary} prints the command's report. It has \code{models}, a data frame of those that were kept, with their
\code{size}, \code{best}, \code{rss}, criterion \code{value}, any \code{weight}, and \code{columns}; and \code{which} and
\code{rss}, as in leaps, but from size 0 on.

Fits and residuals are on the scale of the formula's response. They are given for held-out rows too, which \code{nobs} does
not count. Collinear columns share their effect: they get the coefficients of least norm, where \code{lm} gives one of them
\code{NA}. The fits are the same.
}
\examples{
fit <- postsel(Fertility ~ ., swiss, search = "exact", nbest = 2)
coef(fit)
formula(fit, size = 3, best = 2)
summary(fit)$which
plot(fit)
}
