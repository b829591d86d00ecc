package design

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/cmd/internal/table"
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

	accumulator *kernel.Accumulator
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
	return &Reduction{Design: d, Missing: make([]int, len(d.variables())), Distinct: make([][]float64, len(d.Predictors)), accumulator: a}, err
}

// workingMemory estimates the bytes needed for so many rows and columns: a few copies of a
// block of rows, which is at most eight times as tall as it is wide.
func workingMemory(rows, columns int) float64 {
	return 4 * 8 * float64(columns) * float64(min(rows, 8*columns))
}

// Add reduces the rows of a table. It stops before its memory would pass limit bytes.
func (r *Reduction) Add(ctx context.Context, f *table.File, limit float64) error {
	variables, p := r.variables(), len(r.Predictors)
	names, _ := r.Columns()
	var x, y, w []float64
	flush := func() error {
		var block mat.Dense
		block.SetRawMatrix(blas64.General{Rows: len(y), Cols: len(names), Stride: len(names), Data: x})
		err := r.accumulator.Add(&block, y, w)
		x, y, w = x[:0], y[:0], w[:0]
		return err
	}
	return f.Read(ctx, variables, func(b table.Block) error {
		if need := workingMemory(r.Rows+len(b.Lines), len(names)); need > limit {
			return fmt.Errorf("%s: %d columns and %d rows or more need about %.3g GiB, above the limit of %.3g; see --max-memory",
				f.Name, len(names), r.Rows+len(b.Lines), need/(1<<30), limit/(1<<30))
		}
		for i, line := range b.Lines {
			values := b.Values[i*len(variables):][:len(variables)]
			if r.Weights != "" && values[p+1] < 0 {
				return &table.Error{File: f.Name, Line: line, Cause: fmt.Sprintf("column %q: the weight %v is negative", r.Weights, values[p+1])}
			}
			if !r.count(values) {
				continue
			}
			if x, y = r.expand(x, values), append(y, values[p]); r.Weights != "" {
				w = append(w, values[p+1])
			}
			if len(x) >= 1<<20 { // indicators can make a block far larger than its text
				if err := flush(); err != nil {
					return err
				}
			}
		}
		return flush()
	})
}

// count tallies a row, and reports whether it is complete.
func (r *Reduction) count(values []float64) bool {
	if incomplete(values) {
		for j, v := range values {
			if math.IsNaN(v) {
				r.Missing[j]++
			}
		}
		r.Dropped++
		return false
	}
	for j, seen := range r.Distinct {
		if len(seen) < 3 {
			r.see(j, values[j])
		}
	}
	r.Rows++
	return true
}

func (r *Reduction) see(j int, v float64) {
	if len(r.Distinct[j]) < 3 && !slices.Contains(r.Distinct[j], v) {
		r.Distinct[j] = append(r.Distinct[j], v)
	}
}

// Merge adds the rows of a reduction with the same design.
func (r *Reduction) Merge(other *Reduction) error {
	if r.Response != other.Response || r.Weights != other.Weights || !slices.EqualFunc(r.Predictors, other.Predictors, func(a, b table.Variable) bool {
		return a.Name == b.Name && slices.Equal(a.Levels, b.Levels)
	}) {
		return errors.New("its response, weights, predictors or levels differ from those of the other data")
	}
	if err := r.accumulator.Merge(other.accumulator); err != nil {
		return err
	}
	r.Rows, r.Dropped = r.Rows+other.Rows, r.Dropped+other.Dropped
	for j, count := range other.Missing {
		r.Missing[j] += count
	}
	for j, values := range other.Distinct {
		for _, v := range values {
			r.see(j, v)
		}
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

// IsIndicator reports whether predictor i is text, or has only two values.
func (r *Reduction) IsIndicator(i int) bool {
	return len(r.Predictors[i].Levels) > 1 || len(r.Distinct[i]) == 2
}
