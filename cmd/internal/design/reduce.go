package design

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/kernel"
)

// Reduction is the rows of some tables, reduced.
type Reduction struct {
	Design
	Rows    int `json:"rows"`    // complete ones
	Dropped int `json:"dropped"` // those with a missing value
	// Missing counts the missing values of each predictor, the response and any weights.
	Missing []int `json:"missing"`
	// Distinct holds up to three different values of each predictor.
	Distinct [][]float64 `json:"distinct"`
	// Least and Most bound each predictor and the response; nil if that is not known.
	Least []float64 `json:"least"`
	Most  []float64 `json:"most"`

	// Labels lists the predictors whose first values are whole and all different, or may be.
	Labels []int `json:"labels"`
	// HeldOut is the rows that were set aside, for each that was read.
	HeldOut float64 `json:"-"`

	accumulator *kernel.Accumulator
	reserved    bool
	watch       labelWatch
	few         []int // the predictors with fewer than three values so far
}

// NewReduction returns a reduction of no rows.
func NewReduction(d Design, opts ...kernel.Option) (*Reduction, error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	names, _ := d.Columns()
	if opts = append(slices.Clip(opts), kernel.WithNames(names)); !d.Intercept {
		opts = append(opts, kernel.WithoutIntercept())
	}
	a, err := kernel.NewAccumulator(len(names), opts...)
	p := len(d.Predictors)
	r := &Reduction{
		Design: d, Missing: make([]int, p+1+min(1, len(d.Weights))), Distinct: slices.Collect(slices.Chunk(make([]float64, 3*p), 3)), few: dense.Sequence(p), Labels: dense.Sequence(p),
		Least: slices.Repeat([]float64{math.MaxFloat64}, p+1), Most: slices.Repeat([]float64{-math.MaxFloat64}, p+1), accumulator: a,
	}
	for j := range r.Distinct {
		r.Distinct[j] = r.Distinct[j][:0]
	}
	return r, err
}

func (r *Reduction) see(j int, v float64) {
	if len(r.Distinct[j]) < 3 && !slices.Contains(r.Distinct[j], v) {
		r.Distinct[j] = append(r.Distinct[j], v)
	}
}

// Merge adds the rows of a reduction with the same design.
func (r *Reduction) Merge(other *Reduction) error {
	if !slices.EqualFunc(r.variables(), other.variables(), table.Variable.Equal) || r.Weights != other.Weights {
		return errors.New("its response, weights, predictors, levels, units or gaps differ from those of the other data")
	}
	if err := r.accumulator.Merge(other.accumulator); err != nil {
		return err
	}
	r.Rows, r.Dropped = r.Rows+other.Rows, r.Dropped+other.Dropped
	for j, count := range other.Missing {
		r.Missing[j] += count
	}
	if other.Labels != nil {
		r.Labels = slices.DeleteFunc(r.Labels, func(j int) bool {
			_, found := slices.BinarySearch(other.Labels, j)
			return !found
		})
	}
	for j, values := range other.Distinct {
		for _, v := range values {
			r.see(j, v)
		}
	}
	if r.NA = slices.Compact(slices.Sorted(slices.Values(slices.Concat(r.NA, other.NA)))); other.Least == nil {
		r.Least, r.Most = nil, nil
	}
	for j := range r.Least {
		r.Least[j], r.Most[j] = min(r.Least[j], other.Least[j]), max(r.Most[j], other.Most[j])
	}
	return nil
}

// DroppedNote says how many rows were dropped, and mostly why.
func (r *Reduction) DroppedNote() string {
	worst := slices.Index(r.Missing, slices.Max(r.Missing))
	return fmt.Sprintf("dropped %d of %d rows for missing values; column %q lacks %d", r.Dropped, r.Rows+r.Dropped, r.variables()[worst].Name, r.Missing[worst])
}

// Problem returns the regression of all rows so far.
func (r *Reduction) Problem() (*kernel.Problem, error) {
	if r.Rows == 0 && r.Dropped > 0 {
		return nil, fmt.Errorf("%w are left: %s", kernel.ErrNoRows, r.DroppedNote())
	}
	if r.Rows == 0 {
		return nil, fmt.Errorf("the data has %w", kernel.ErrNoRows)
	}
	return r.accumulator.Problem()
}

// IsIndicator reports whether predictor i is text, has gaps, or has only two values.
func (r *Reduction) IsIndicator(i int) bool {
	return len(r.Predictors[i].Levels) > 1 || r.Predictors[i].Gaps || len(r.Distinct[i]) == 2
}
