package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/postsel/postsel/kernel"
)

// Options say what a job is to do. Only Response, or a Formula, is needed. Each JSON name but parents is the command's flag,
// with underscores. Columns are named exactly, or in another letter case if only one fits.
type Options struct {
	// How the columns become a regression. Every column that has no other role is a candidate.

	Response    string   `json:"response,omitempty"` // Data knows its own, and takes any numeric column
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
	// Parents is for a caller that computes terms itself. It has each such column, with those that are its parents, if any.
	Parents map[string][]string `json:"parents,omitempty"`
	// Pool is the number of columns that these were screened from, after a look at the same data.
	Pool int `json:"pool,omitempty"`
	// Models lists the candidates, in place of the rules. Only the columns that it names are read. The
	// name of a text column stands for all its indicators, and column=level for one.
	Models [][]string `json:"models,omitempty"`
	// ReadModels does the same for a list that is too long to hold.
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
	// estimate so far. Part of a family gives no exact average, so there they are an error. The end of the context
	// always is one. The time runs from the start of the search; or, if a formula has products or functions of columns, from
	// the start of the job. It is an error if it passes before those terms are computed.
	Timeout float64         `json:"timeout,omitempty"`
	Stop    <-chan struct{} `json:"-"`

	// The average.

	Method Method `json:"method,omitempty"`
	Force  bool   `json:"force,omitempty"` // average exactly even if that will take over an hour
	// Precision is the standard error that no sampled inclusion should pass. For 0, sampling aims at 0.005, but gets little work.
	Precision float64 `json:"precision,omitempty"`
	// These make the criterion GPrior, as [search.Prior] describes it.
	G            float64    `json:"g,omitempty"` // 0 to estimate it
	ModelPrior   ModelPrior `json:"model_prior,omitempty"`
	ExpectedSize float64    `json:"expected_size,omitempty"` // in place of ModelPrior

	// The intervals.

	Level float64 `json:"level,omitempty"` // the share of new responses to cover; 0 means 0.95
	Risk  float64 `json:"risk,omitempty"`  // 0 means 0.05
	// Holdout is the share of the rows to set aside for the held-out interval. They play no part in
	// selecting or fitting. HoldoutRows gives such rows from elsewhere.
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

	// averages is set by Average. A coefficient must then mean the same in every model, so a term keeps the columns that
	// it has in the whole formula, even without a hierarchy.
	averages bool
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
// visit keeps no reference to them. A job may read the list twice.
type ModelReader func(ctx context.Context, find func(name string) (int, error), visit func(numbers []int) error) error

// Progress is the state of a search.
type Progress struct {
	Columns  int           // of the regression
	Done     float64       // the share of the work; 0 at the start, and NaN if the total is not known
	Left     time.Duration // an estimate, or 0 for none
	Folds    int           // if they are being run, their number; Done is then their share
	Sampling bool          // whether models are being sampled, so that Stop would give an estimate
	Scored   int           // the models so far, if they are scored one by one
	// Best is the criterion of the best model so far, or NaN. No model of the family is below Bound.
	Best, Bound float64
}

const gib = 1 << 30

// withDefaults returns the options checked, and with every default that all jobs share.
func (o Options) withDefaults() (Options, error) {
	o.Missing = cmp.Or(o.Missing, MissingAuto)
	o.Search = cmp.Or(o.Search, Auto)
	o.Method = cmp.Or(o.Method, MethodAuto)
	o.BlockSize = cmp.Or(o.BlockSize, 1)
	o.Level = cmp.Or(o.Level, usualLevel)
	o.Risk = cmp.Or(o.Risk, usualRisk)
	o.MaxMemory = cmp.Or(o.MaxMemory, 16)
	if err := cmp.Or(o.checkValues(), o.checkCombinations(), o.checkAverage()); err != nil {
		return o, err
	}
	if o.hasFormula() {
		if _, err := o.parseFormula(); err != nil {
			return o, err
		}
		o.Response = o.ResponseColumn()
	}
	if o.Models != nil {
		o.ReadModels = readList(o.Models)
	}
	_, err := kernel.Describe(o.machine()...)
	return o, err
}

// Check returns the error that a job would give for the options alone, before any data is read.
func (o Options) Check() error {
	_, err := o.withDefaults()
	return err
}

func (o Options) checkValues() error {
	switch {
	case !slices.Contains([]Missing{MissingAuto, MissingDrop, MissingKeep}, o.Missing):
		return optionError(fmt.Sprintf("%q is not auto, drop or keep", o.Missing), "missing")
	case !slices.Contains([]Hierarchy{"", HierarchyStrong, HierarchyNone}, o.Hierarchy):
		return optionError(fmt.Sprintf("%q is not strong or none", o.Hierarchy), "hierarchy")
	case o.Rare < 0:
		return optionError("a number of rows cannot be negative", "rare")
	case searches[o.Search] == nil:
		return optionError(fmt.Sprintf("there is no search %q", o.Search), "search")
	case o.Criterion != "" && o.Criterion != kernel.GPrior && !slices.Contains(kernel.Criteria(), o.Criterion):
		return optionError(fmt.Sprintf("the criterion must be one of %v, or gprior for an average", kernel.Criteria()), "criterion")
	case o.MinSize < 0 || o.MaxSize != nil && *o.MaxSize < 0:
		return optionError("a size cannot be negative", "min_size", "max_size")
	case o.BlockSize < 0 || o.Pool < 0:
		return optionError("the size of a block or of the pool must be positive", "block_size", "pool")
	case o.NBest < 0 || !(o.Timeout >= 0):
		return optionError("the number of models and the time must be positive", "nbest", "timeout")
	case !(o.Holdout >= 0 && o.Holdout < 1):
		return optionError("the share to hold out must be between 0 and 1, such as 0.25", "holdout")
	case o.CV != nil && (*o.CV < 0 || *o.CV == 1 || *o.CV > mostFolds):
		return optionError(fmt.Sprintf("the folds must be from 2 to %d, or 0 for none", mostFolds), "cv")
	case !(o.MaxMemory > 0):
		return optionError("the limit on memory must be positive", "max_memory")
	}
	return checkLevel(o.Level, o.Risk)
}

func (o Options) checkCombinations() error {
	listed := o.Models != nil || o.ReadModels != nil
	ruled := len(o.Include)+len(o.Groups) > 0 || o.BlockSize > 1 || o.MinSize > 0 || o.MaxSize != nil
	greedy := o.Search != Auto && o.Search != Exact
	switch {
	case o.MaxSize != nil && o.MinSize > *o.MaxSize:
		return optionError("the least size is above the size limit", "min_size", "max_size")
	case listed && ruled || o.Models != nil && o.ReadModels != nil:
		return optionError("a list of models takes the place of the rules for a family, and of any other list", "models")
	case greedy && (listed || o.NBest > 1 || o.Overall):
		return optionError("a list of models, runners-up and the best overall need the search exact or auto", "search", "models", "nbest", "overall")
	case len(o.Parents) > 0 && o.hasFormula():
		return optionError("the terms of a formula know their parents", "parents", "formula", "quadratic")
	case len(o.Start) > 0 && o.Search != Stepwise:
		return optionError("only the search stepwise has a start", "search", "start")
	case o.Holdout > 0 && o.HoldoutRows != nil:
		return optionError("rows are held out from the data or from elsewhere, and not both", "holdout")
	}
	for _, name := range o.Include {
		if slices.Contains(o.Exclude, name) {
			return optionError(fmt.Sprintf("%q is both included and excluded", name))
		}
	}
	return nil
}

func (o Options) checkAverage() error {
	switch {
	case !slices.Contains([]Method{MethodAuto, MethodExact, MethodSample}, o.Method):
		return optionError(fmt.Sprintf("%q is not auto, exact or sample", o.Method), "method")
	case !slices.Contains([]ModelPrior{"", PriorSizes, PriorUniform}, o.ModelPrior):
		return optionError(fmt.Sprintf("%q is not sizes or uniform", o.ModelPrior), "model_prior")
	case !(o.G >= 0 && o.ExpectedSize >= 0) || math.IsInf(o.G+o.ExpectedSize, 0):
		return optionError("g and the expected size must be positive numbers", "g", "expected_size")
	case !(o.Precision >= 0 && o.Precision < 1):
		return optionError("the precision must be between 0 and 1, such as 0.005", "precision")
	case o.ModelPrior != "" && o.ExpectedSize > 0:
		return optionError("an expected size takes the place of the other priors on models", "model_prior", "expected_size")
	case o.hasPrior() && o.Criterion != "" && o.Criterion != kernel.GPrior:
		return optionError(fmt.Sprintf("only gprior has a g and a prior on models, and the criterion is %s", o.Criterion), "criterion")
	case o.Method == MethodSample && (o.Models != nil || o.ReadModels != nil):
		return optionError("a list of models is averaged exactly, and cannot be sampled", "method", "models")
	case o.Method == MethodSample && o.Force:
		return optionError("only an exact average can be forced", "method", "force")
	}
	return nil
}

func (o Options) hasPrior() bool { return o.G > 0 || o.ModelPrior != "" || o.ExpectedSize > 0 }

func (o Options) seed() uint64 {
	if o.Seed == nil {
		return 1
	}
	return *o.Seed
}

func (o Options) timeout() time.Duration {
	const longest = 100 * 365 * 86400 // seconds, which a Duration holds
	return time.Duration(min(o.Timeout, longest) * float64(time.Second))
}

func (o Options) workers() int { return cmp.Or(o.Workers, runtime.GOMAXPROCS(0)) }

// folds returns the number that was asked for, or 0.
func (o Options) folds() int {
	if o.CV == nil {
		return 0
	}
	return *o.CV
}

func (o Options) machine() []kernel.Option {
	return []kernel.Option{kernel.WithWorkers(o.Workers), kernel.WithBackend(o.Backend), kernel.WithISA(o.ISA)}
}

func readList(models [][]string) ModelReader {
	return func(_ context.Context, find func(string) (int, error), visit func([]int) error) error {
		for i, model := range models {
			numbers := make([]int, len(model))
			for at, name := range model {
				var err error
				numbers[at], err = find(name)
				if err != nil {
					return fmt.Errorf("model %d: %w", i+1, err)
				}
			}
			if err := visit(numbers); err != nil {
				return err
			}
		}
		return nil
	}
}
