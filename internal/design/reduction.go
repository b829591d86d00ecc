package design

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/kernel"
)

// Reduction is the rows of some tables, reduced. Its exported fields are the header of its stored form.
type Reduction struct {
	Design
	Rows    int `json:"rows"`    // that are kept, whatever their weight
	Dropped int `json:"dropped"` // for a missing value
	// Missing counts the values for which rows were dropped, in each of Variables.
	Missing []int `json:"missing"`
	// Distinct holds up to mostDistinct different values of each predictor.
	Distinct [][]float64 `json:"distinct"`
	// Least and Most bound each predictor and the response; nil if that is not known.
	Least []float64 `json:"least"`
	Most  []float64 `json:"most"`
	// Labels lists the predictors whose first values are whole and all different, or may be.
	Labels []int `json:"labels"`

	accumulator *kernel.Accumulator
	problem     *kernel.Problem // of the accumulator, until that changes; or nil
	reserved    bool            // whether the rows go straight to where the problem keeps them
	weightless  int             // rows of weight 0 that were added here
	few         []int           // the predictors with fewer than mostDistinct values so far
	watch       labelWatch
}

// mostDistinct values tell an indicator from a number.
const mostDistinct = 3

// NewReduction returns a reduction of no rows.
func NewReduction(d Design, opts ...kernel.Option) (*Reduction, error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	names, _ := d.Columns()
	opts = append(slices.Clip(opts), kernel.WithNames(names))
	if !d.Intercept {
		opts = append(opts, kernel.WithoutIntercept())
	}
	accumulator, err := kernel.NewAccumulator(len(names), opts...)
	if err != nil {
		return nil, err
	}
	p := len(d.Predictors)
	r := &Reduction{
		Design:      d,
		Missing:     make([]int, d.variableCount()),
		Distinct:    make([][]float64, p),
		Least:       slices.Repeat([]float64{math.MaxFloat64}, p+1),
		Most:        slices.Repeat([]float64{-math.MaxFloat64}, p+1),
		Labels:      dense.Sequence(p),
		accumulator: accumulator,
		few:         dense.Sequence(p),
	}
	room := make([]float64, mostDistinct*p) // one allocation, for wide data
	for j := range r.Distinct {
		r.Distinct[j] = room[mostDistinct*j:][:0:mostDistinct]
	}
	return r, nil
}

func (r *Reduction) stream() *reduced.Stream { return (*reduced.Handle)(r.accumulator).Stream() }

// see takes a value of predictor j into Distinct.
func (r *Reduction) see(j int, v float64) {
	if len(r.Distinct[j]) < mostDistinct && !slices.Contains(r.Distinct[j], v) {
		r.Distinct[j] = append(r.Distinct[j], v)
	}
}

// Merge adds the rows of a reduction with the same design.
func (r *Reduction) Merge(other *Reduction) error {
	if !slices.EqualFunc(r.Variables(), other.Variables(), Variable.Equal) || r.Weights != other.Weights || !r.Formula.equal(other.Formula) {
		return errors.New("its response, weights, predictors, terms, levels, units or gaps differ from those of the other data")
	}
	if err := r.accumulator.Merge(other.accumulator); err != nil {
		return err
	}
	r.problem = nil
	r.Rows += other.Rows
	r.Dropped += other.Dropped
	for j, count := range other.Missing {
		r.Missing[j] += count
	}
	for j, values := range other.Distinct {
		for _, v := range values {
			r.see(j, v)
		}
	}
	r.NA = slices.Compact(slices.Sorted(slices.Values(slices.Concat(r.NA, other.NA))))
	if other.Labels != nil { // which older files lack
		r.Labels = slices.DeleteFunc(r.Labels, func(j int) bool {
			_, found := slices.BinarySearch(other.Labels, j)
			return !found
		})
	}
	if other.Least == nil {
		r.Least, r.Most = nil, nil
	}
	for j := range r.Least {
		r.Least[j] = min(r.Least[j], other.Least[j])
		r.Most[j] = max(r.Most[j], other.Most[j])
	}
	return nil
}

// DroppedNote says how many rows were dropped, and names the variable that lacks most.
func (r *Reduction) DroppedNote() (text, variable string) {
	worst := slices.Index(r.Missing, slices.Max(r.Missing))
	variable = r.Variables()[worst].Name
	return fmt.Sprintf("dropped %d of %d rows for missing values; column %q lacks %d", r.Dropped, r.Rows+r.Dropped, variable, r.Missing[worst]), variable
}

// Problem returns the regression of all rows so far.
func (r *Reduction) Problem() (_ *kernel.Problem, err error) {
	switch {
	case r.Rows == 0 && r.Dropped > 0:
		why, _ := r.DroppedNote()
		return nil, fmt.Errorf("%w are left: %s", kernel.ErrNoRows, why)
	case r.Rows == 0:
		return nil, fmt.Errorf("the data has %w", kernel.ErrNoRows)
	case r.problem == nil:
		r.problem, err = r.accumulator.Problem()
	}
	return r.problem, err
}

// IsIndicator reports whether a term reads a predictor that is text, has gaps, or has only two values.
func (r *Reduction) IsIndicator(term int) bool {
	return slices.ContainsFunc(r.PredictorsOf(term), func(i int) bool {
		return len(r.Predictors[i].Levels) > 1 || r.Predictors[i].Gaps || len(r.Distinct[i]) == 2
	})
}
