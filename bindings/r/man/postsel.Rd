\name{postsel}
\alias{postsel}
\alias{postsel.formula}
\alias{postsel.matrix}
\alias{postsel.default}
\title{Select the Best Linear Model}
\description{
Finds the best subset of a regression's terms, fits it by least squares, and works out prediction intervals that allow for
the search. Where a proof would take long, it searches greedily and says so.
}
\usage{
postsel(x, ...)

\method{postsel}{formula}(formula, data = NULL, subset, weights, na.action, ...,
        cluster, contrasts = NULL, quadratic = FALSE, no_intercept = FALSE)

\method{postsel}{matrix}(x, y, subset = NULL, weights = NULL,
        na.action = getOption("na.action"), ...,
        cluster = NULL, no_intercept = FALSE)
}
\arguments{
\item{formula}{any formula that \code{\link{lm}} takes, with one response. Its terms are the candidates. A random effect,
  such as \code{(1 | g)}, is an error.}
\item{data, subset, weights, na.action, contrasts}{as for \code{\link{lm}}. A row with a gap in any candidate is left out of
  every model. A term in \code{exclude} is no candidate, and its gaps cost no row.}
\item{x, y}{a matrix or data frame of numbers, and the response. This is the form for thousands of columns. Each column is a
  term, and one without a name is called \code{x1}, \code{x2} and so on.}
\item{...}{the options below, by their full names.}
\item{cluster}{the subject of each row, found in \code{data} as \code{weights} is. A subject's rows stay together, in folds
  and among the held-out rows. A dot in the formula leaves this column out.}
\item{quadratic}{whether to add all products of the single terms, and the squares of those with over two values.}
\item{no_intercept}{whether to fit through the origin, as \code{0 +} does in a formula.}
}
\details{
The columns of a term, such as those of a factor or a spline, enter and leave together. A term enters only with its
\emph{parents}, the candidates that divide it: \code{a} and \code{b} for \code{a:b}, and \code{x} for \code{I(x^2)}.

A \emph{size} counts the columns of the model matrix, but not the intercept.

A note is a message of the class \code{postsel_note}, or a warning of the class \code{postsel_warning} if the results may
mislead. Each has a \code{kind}. An error has the class \code{postsel_error}. Each note is signalled as it arises, and a
warning that arises before the job's end is printed at once. Catching a note ends the job.

A call of over two seconds shows a line of progress in an interactive session, on a terminal and in Jupyter.
\code{options(postsel.progress = TRUE)} shows that line anywhere, and \code{FALSE} nowhere.

Ctrl-C interrupts a call. A process that is forked after the package's first use, as by \code{parallel::mclapply}, gets an
error; \code{parallel::parLapply} with \code{makeCluster} always works.
}
\section{Factors}{
Each model is the one that \code{lm} fits to its own formula. So a term's columns can depend on the model: under
\code{y ~ 0 + f + g}, the factor \code{g} has all its levels in the models without \code{f}. An average then has the columns of
both codings, and each column's inclusion counts the models that have that column.

Models whose codings differ are listed one by one. That is not possible in a greedy search, with \code{method = "sample"}, or with
more than 14 terms or groups to choose from. A note then says that each term has the most columns that it needs in any model.
A size may then count a spare level, and so may a prior or a criterion that goes by size. The fit is still that of \code{lm},
with one exception: where \code{lm} drops a level that no other term makes up for, as in \code{y ~ a:b + a:f} or
\code{y ~ g + a:f + f:g}, such a search keeps the level. A
selection of that kind gets a warning.
}
\section{Options}{
These are the flags of the command \command{postsel}. A term is given by its label or its place.
\describe{
\item{\code{include}, \code{exclude}}{terms that every model has, or that none has.}
\item{\code{min_size}, \code{max_size}}{limits on the size. By default there are none.}
\item{\code{group}, \code{block_size}}{a list of sets of terms that enter together; or groups of so many, in their order.}
\item{\code{hierarchy}}{\code{"none"} lets a term enter without its parents.}
\item{\code{models}}{the candidates themselves, in a form that \code{\link{postsel_score}} takes.}
\item{\code{pool}}{the number of columns that these were picked from, after a look at the same data.}
\item{\code{search}}{\code{"auto"}, the default, which tries a proof and otherwise takes the best of the greedy searches;
  \code{"exact"}, \code{"forward"}, \code{"backward"}, or \code{"stepwise"},
  which begins with the terms in \code{start}.}
\item{\code{nbest}, \code{overall}}{how many models an exact search keeps of each size; or overall, which is much faster.}
\item{\code{criterion}}{\code{"rho2"}, \code{"aic"}, \code{"aicc"}, \code{"bic"}, \code{"ebic"}, \code{"cp"},
  \code{"sigma2"} (which ranks as adjusted R-squared does), \code{"gcv"}, \code{"sp"}, \code{"unbiased"} or
  \code{"certified"}. The default is \code{"rho2"}, the estimated squared error on new rows. It is stricter among products,
  and where the rows are few for the candidates.}
\item{\code{timeout}}{the seconds after which the search ends with the best model so far.}
\item{\code{level}, \code{risk}}{the share of new responses that an interval is to cover, 0.95; and the share of training
  samples for which a guarantee may fail, 0.05.}
\item{\code{cv}}{the number of folds, in each of which the whole search runs again; 0 for none. By default ten are run if
  the plug-in interval needs them and they are quick.}
\item{\code{holdout}}{the share of the rows to set aside, for an interval that needs no Gaussian rows.}
\item{\code{seed}}{that of the folds, the held-out rows and the sampler. By default it is drawn from R's generator, so that
  \code{\link{set.seed}} governs them.}
\item{\code{workers}, \code{max_memory}, \code{isa}}{the number of cores, by default all; a limit in GiB; the instruction set.}
}
}
\value{
An object of the class \code{postsel}, for \link[=coef.postsel]{its methods}, \code{\link{predict.postsel}},
\code{\link{update.postsel}} and \code{\link{refit.postsel}}. Its \code{report} is the command's JSON, as a list. It can be kept by \code{\link{saveRDS}}.
}
\references{
Leeb, H. (2009) Conditional predictive inference post model selection. \emph{Annals of Statistics} \bold{37}, 2838--2876.
}
\seealso{\code{\link{postsel_average}}, which mostly predicts better if the rows are few.}
\examples{
fit <- postsel(Fertility ~ ., swiss)
summary(fit)
coef(fit, size = 2)
predict(fit, swiss[1:2, ], interval = "prediction")

# Any formula works.
postsel(log(Ozone) ~ poly(Wind, 2) + Temp * Solar.R + factor(Month), airquality)

# More columns than rows.
x <- matrix(rnorm(100 * 2000), 100)
postsel(x, 2 * x[, 5] - 2 * x[, 70] + rnorm(100))
}
