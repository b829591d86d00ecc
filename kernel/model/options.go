package model

import (
	"context"
	"time"

	"github.com/postsel/postsel/kernel"
)

// Options say what a job is to do. Only Response, or a Formula, is needed. Each JSON name but parents is the command's flag,
// with underscores. Columns are named exactly, or in another letter case if only one fits.
//
// A function that has no use for an option either refuses it, or names it in a [NoteIgnored].
type Options struct {
	// How the columns become a regression. Every column that has no other role is a candidate.

	Response    string   `json:"response,omitempty"` // may be left out for Data, or name any of its numeric columns
	Weights     string   `json:"weights,omitempty"`  // the column of case weights
	NoIntercept bool     `json:"no_intercept,omitempty"`
	Exclude     []string `json:"exclude,omitempty"` // columns that are not read
	Factors     []string `json:"factor,omitempty"`  // columns of categories, whatever they hold
	Dates       []string `json:"date,omitempty"`    // columns of dates, read as days
	NA          []string `json:"na,omitempty"`      // more codes for a missing value
	Missing     Missing  `json:"missing,omitempty"`
	// Rare pools the levels of fewer rows than this in the level (other), which then takes unseen levels too.
	Rare int `json:"rare,omitempty"`
	// Formula names the response and the candidate terms, as in R: "log(y) ~ (a + b + c)^2 + I(d^2) + log(e) - a:c". It has
	// . + - : * ^, parentheses and backticks, and the functions log, log1p, sqrt and I(x^k). The rules below then name terms.
	Formula string `json:"formula,omitempty"`
	// Quadratic adds the products and the squares of the columns, or of the formula's terms that are no product or power. An
	// indicator has no square.
	Quadratic bool `json:"quadratic,omitempty"`

	// The family of candidates: all unions of columns, under these rules. A size counts indicators,
	// and not the intercept.

	Include   []string   `json:"include,omitempty"`    // columns that every model has
	Groups    [][]string `json:"group,omitempty"`      // columns that enter and leave together
	BlockSize int        `json:"block_size,omitempty"` // groups the other columns, in their order
	MinSize   int        `json:"min_size,omitempty"`
	MaxSize   *int       `json:"max_size,omitempty"` // nil for no limit
	Hierarchy Hierarchy  `json:"hierarchy,omitempty"`
	// Parents is for a caller that computes terms itself. It maps each computed column to the columns that it is made from.
	Parents map[string][]string `json:"parents,omitempty"`
	// Pool is the number of columns that the candidates were screened from, after a look at the same data.
	Pool int `json:"pool,omitempty"`
	// Models lists the candidates, in place of the rules. Only the columns that it names are read. The
	// name of a text column stands for all its indicators, and column=level for one indicator.
	Models [][]string `json:"models,omitempty"`
	// ReadModels takes the place of Models for a list that is too long to hold.
	ReadModels ModelReader `json:"-"`

	// The search.

	Search Search `json:"search,omitempty"`
	// Criterion is by default as [Select] and [Average] say, and Rho2 otherwise.
	Criterion kernel.Criterion `json:"criterion,omitempty"`
	// NBest is how many models an exact search keeps of each size, or Rank and Average list. The default
	// is 1 for Select, and 10 otherwise.
	NBest   int      `json:"nbest,omitempty"`
	Overall bool     `json:"overall,omitempty"` // keep the best overall, not of each size: much faster
	Start   []string `json:"start,omitempty"`   // of a stepwise search
	// Timeout, in seconds, and the closing of Stop end a search with the best models so far, and sampling with the
	// estimate so far. They end an exact average with an error, since part of a family gives no average. The end of the
	// context is always an error. The time runs from the start of the search. If a formula has products or functions of
	// columns, it runs from the start of the job, and it is an error if the time passes before the terms are computed.
	Timeout float64         `json:"timeout,omitempty"`
	Stop    <-chan struct{} `json:"-"`

	// The average.

	Method Method `json:"method,omitempty"`
	Force  bool   `json:"force,omitempty"` // average exactly even if that will take over an hour
	// Precision is the standard error that no sampled inclusion should pass. For 0, sampling aims at 0.005, but gets little work.
	Precision float64 `json:"precision,omitempty"`
	// Each of these three makes the criterion GPrior, as [search.Prior] describes it.
	G            float64    `json:"g,omitempty"` // 0 to estimate it
	ModelPrior   ModelPrior `json:"model_prior,omitempty"`
	ExpectedSize float64    `json:"expected_size,omitempty"` // in place of ModelPrior

	// The intervals.

	Level float64 `json:"level,omitempty"` // the share of new responses to cover; 0 means 0.95
	Risk  float64 `json:"risk,omitempty"`  // 0 means 0.05
	// Holdout is the share of the rows to set aside for the held-out interval. They play no part in
	// selecting or fitting. HoldoutRows takes the held-out rows from another source.
	Holdout     float64 `json:"holdout,omitempty"`
	HoldoutRows Source  `json:"-"`
	// CV is the number of folds of cross-validation, which runs the whole job again without each fold, and predicts
	// that fold. As many folds as rows leave one out at a time, and 0 turns it off. For nil, the search Auto and an
	// average run ten by themselves, if the plug-in interval needs it and about five seconds' work will do.
	CV *int `json:"cv,omitempty"`
	// Cluster is a column that names each row's subject. It is no candidate. The rows of one subject stay together, in
	// one fold or among the held-out rows.
	Cluster string  `json:"cluster,omitempty"`
	Seed    *uint64 `json:"seed,omitempty"` // of the split, the folds and the sampler; nil means 1

	// The machine.

	Workers   int            `json:"workers,omitempty"` // 0 means all cores
	Backend   kernel.Backend `json:"backend,omitempty"`
	ISA       kernel.ISA     `json:"isa,omitempty"`
	MaxMemory float64        `json:"max_memory,omitempty"` // in GiB; 0 means 16

	// Progress and Notify may be nil. They are called from the caller's goroutine: Progress as the search
	// starts and about ten times a second, and Notify with each note as it arises.
	Progress func(Progress) `json:"-"`
	Notify   func(Note)     `json:"-"`
}

// Missing says what becomes of a row that lacks a predictor.
type Missing string

// The choices. A row that is kept gets the level (missing) in text. A numeric column with gaps becomes
// itself, with 0 in the gaps, and their indicator.
const (
	MissingAuto Missing = "auto" // the default: drop, unless that loses over half the rows
	MissingDrop Missing = "drop"
	MissingKeep Missing = "keep"
)

// Hierarchy says whether a term of a formula needs its parents: a and b for a:b, and x for I(x^2). Only terms that are
// candidates count as parents. A list of models is taken as it is.
type Hierarchy string

// The choices.
const (
	HierarchyStrong Hierarchy = "strong" // the default: a term enters only with all its parents
	HierarchyNone   Hierarchy = "none"
)

// Search names one of the searches of package search.
type Search string

// The searches. The default is Auto.
const (
	Auto     Search = "auto"
	Backward Search = "backward"
	Forward  Search = "forward"
	Stepwise Search = "stepwise"
	Exact    Search = "exact"
)

// Method says how an average is computed.
type Method string

// The methods. The default is MethodAuto, which [Average] describes.
const (
	MethodAuto   Method = "auto"
	MethodExact  Method = "exact"
	MethodSample Method = "sample"
)

// ModelPrior says how likely each model is under GPrior, before the data is seen.
type ModelPrior string

// The priors. The default is PriorSizes.
const (
	PriorSizes   ModelPrior = "sizes"   // all sizes are equally likely
	PriorUniform ModelPrior = "uniform" // all models are
)

// A ModelReader calls visit for each model of a list, with the numbers that find gives for its names.
// visit keeps no reference to the numbers. A job may read the list twice.
type ModelReader func(ctx context.Context, find func(name string) (int, error), visit func(numbers []int) error) error

// Progress is the state of a search.
type Progress struct {
	Columns  int           // of the regression
	Done     float64       // the share of the work; 0 at the start, and NaN if the total is not known
	Left     time.Duration // an estimate, or 0 for none
	Folds    int           // the number of folds, while they run; Done is then the share of the folds
	Sampling bool          // whether models are being sampled, so that Stop would give an estimate
	Scored   int           // the models so far, if they are scored one by one
	// Best is the criterion of the best model so far, or NaN. No model of the family is below Bound.
	Best, Bound float64
}
