"""The part of their docstrings that both estimators share."""

from typing import TypeVar

Class = TypeVar("Class", bound=type)

SHARED_DOCUMENTATION = """response : str, default=None
        The column of X to predict. `fit` then needs no y.
    formula : str, default=None
        The response and the candidate terms, as in R: "log(y) ~ (a + b + c)^2 + I(d^2)". By default every column of X
        is a candidate.
    quadratic : bool, default=False
        Whether to add every product and square of the columns to the candidates.
    no_intercept : bool, default=False
        Whether to fit through the origin.
    exclude : column or list of columns, default=None
        Columns that are not read. A column is a name, or a position in X.
    factor : column or list of columns, default=None
        Columns of categories, whatever they hold. Text is a category without this.
    date : column or list of columns, default=None
        Columns of dates, to be read as days. Other columns of dates are left out.
    date_order : {"dmy", "mdy", "ymd"}, default=None
        How to read a date that is text, such as "01/02/03". By default the column itself must show that.
    na : str, float or list, default=None
        More codes for a missing value, such as -200.
    missing : {"auto", "drop", "keep"}, default=None
        What becomes of a training row that lacks a predictor. "keep" adds an indicator for the column's missing values.
        The default, "auto", drops such rows unless that would lose over half of all rows.
    rare : int, default=None
        Pools the levels that have fewer rows than this in the level "(other)", which then takes unseen levels too.
    include : column or list of columns, default=None
        Columns, or terms of a formula, that every model has.
    group : list of lists of columns, default=None
        Columns that enter and leave a model together. A flat list is one group.
    block_size : int, default=None
        Groups the other columns in blocks of this size, in their order.
    min_size : int, default=None
        The fewest columns in a model, counting indicators but not the intercept.
    max_size : int, default=None
        The most columns in a model, counted in the same way. By default there is no limit.
    hierarchy : {"strong", "none"}, default=None
        Under the default, "strong", a product or a power enters a model only with the terms that it is made from.
    pool : int, default=None
        The number of columns from which those of X were picked, after a look at the same data. The guarantees then allow
        for that choice.
    models : list of lists of columns, default=None
        The candidate models, in place of all subsets.
    level : float, default=None
        The share of new responses that an interval should cover. None means 0.95.
    risk : float, default=None
        The share of training samples for which a guarantee of coverage may fail. None means 0.05.
    holdout : float, default=None
        The share of the rows to set aside, for an interval whose guarantee needs no Gaussian rows.
    cv : int, default=None
        The number of folds by which to measure the error and an interval, or 0 for none. By default ten folds run if the
        plug-in interval has no useful guarantee, and they are quick.
    cluster : column, default=None
        The column that names each row's subject. A subject's rows stay together in folds and among held-out rows.
    seed : int, default=None
        The seed of the held-out rows, the folds and any sampling. None means 1.
    workers : int, default=None
        The number of cores to use. The default is all, or OMP_NUM_THREADS if that is set.
    isa : str, default=None
        The instruction set, such as "avx2" or "portable". The default is the best that the processor has.
    max_memory : float, default=None
        The working memory, in GiB, above which a job is refused. None means 16.
    progress : bool, default=None
        Whether work of over two seconds keeps a line of progress on standard error. By default it does on a terminal and
        in a notebook."""


def with_shared_parameters(estimator: Class) -> Class:
    """Puts the shared parameters into an estimator's docstring, in place of the line that stands for them."""
    if estimator.__doc__ is not None:  # python -OO drops docstrings
        estimator.__doc__ = estimator.__doc__.replace("(the shared parameters)", SHARED_DOCUMENTATION)
    return estimator
