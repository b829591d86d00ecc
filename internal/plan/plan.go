// Package plan is the second stage of a job. It takes the shape of the data and the options, and gives a Plan: the family,
// the criterion, the engine and the budgets.
//
// Every default of a job is in this package, as a pure function. A plan sees neither the clock, the workers nor the
// instruction set, so it is the same on every machine. It sees the data's values, the response among them, only through
// an [ExactWork], since ill-conditioned data makes an exact average dearer. docs/defaults.md is written by a test of this
// package.
//
// Work is in seconds of one core with AVX-512. It is counted from the sizes of the data and the family, and never timed.
package plan

import (
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// An Input is all that a plan may depend on.
type Input struct {
	Shape   Shape
	Options Options
	Book    *notes.Book // for a default that a user may not expect
}

// A Shape is the columns of a regression and the number of its rows, without their values.
type Shape struct {
	Terms    ingest.Terms
	Columns  []string // the name of each
	ByTerm   [][]int  // the columns of each term
	Excluded []int    // terms that are no candidates; only data that was reduced before has any
	Rows     int      // of positive weight
}

// NewShape returns the shape of a design that has so many rows.
func NewShape(terms ingest.Terms, rows int) Shape {
	s := Shape{Terms: terms, Rows: rows}
	s.Columns, s.ByTerm = terms.Design.Columns()
	return s
}

// ColumnsOf returns the columns of some terms.
func (s Shape) ColumnsOf(terms []int) (columns []int) {
	for _, term := range terms {
		columns = append(columns, s.ByTerm[term]...)
	}
	return columns
}

// Options are the fields of model.Options that a plan follows. They have been checked, and the constants of defaults.go
// have been filled in, but for NBest.
type Options struct {
	Include, Exclude []string
	Groups           [][]string
	BlockSize        int
	MinSize          int
	MaxSize          *int
	NoHierarchy      bool
	Parents          map[string][]string
	Pool             int
	Models           ingest.ModelReader

	Search    Engine
	Criterion kernel.Criterion
	NBest     int
	Overall   bool
	Start     []string
	Timeout   float64

	// An average that is neither forced to be Exact nor to Sample is left to the plan.
	Exact, Sample, Force bool
	Precision            float64
	Prior                *search.Prior // nil unless one was given

	Level, Risk float64
	Seed        uint64
	Folds       *int // nil leaves them to the plan
	HoldsOut    bool
	HasSubjects bool
	MaxMemory   float64
}

// An Engine goes through a family: one of the searches of model.Search, or one of the constants.
type Engine string

// The engines that a plan treats apart.
const (
	Auto    Engine = "auto"
	Exact   Engine = "exact"
	Sweep   Engine = "sweep"
	Average Engine = "average"
	Sample  Engine = "sample"
)

// A Plan is how a model is to be made.
type Plan struct {
	Candidates Candidates
	Engine     Engine
	Options    search.Options // the criterion, and the budgets of sampling
	// Work is what going through the family would take, for an average. In the plan of a fold it is what its fit takes.
	Work float64
	// SamplesErrors is set if an exact average may take its standard errors from a sample.
	SamplesErrors bool
}

// searchOptions returns the options that every engine shares.
func (in Input) searchOptions(criterion kernel.Criterion) search.Options {
	o := in.Options
	return search.Options{Criterion: criterion, Level: o.Level, Risk: o.Risk, Keep: o.NBest, Overall: o.Overall}
}
