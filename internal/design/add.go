package design

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/reduced"
)

const (
	// flushEntries is the numbers that are collected before they are reduced, and flushRows
	// the fewest rows: a cache line of each column.
	flushEntries, flushRows = 1 << 17, 8
	// boundColumns is the columns whose bounds stay in the first-level cache.
	boundColumns = 1024
)

// WorkingMemory estimates the bytes needed for so many rows and columns: a few copies of a block of
// rows, which is at most eight times as tall as it is wide; or, for rows that were reserved, little
// more than the rows themselves. It is infinite if an int cannot address them.
func WorkingMemory(rows, columns int, reserved bool) float64 {
	switch {
	case !dense.Fits(min(rows, columns+1), columns+1):
		return math.Inf(1)
	case reserved:
		return 1.4 * dense.Work(rows, columns, 8)
	}
	return 4 * dense.Work(min(rows, 8*columns), columns, 8)
}

// Reserve promises at most so many rows, which are no more than the columns, and that Problem will be
// the last call. The rows are then read straight into place.
func (r *Reduction) Reserve(ctx context.Context, rows int) error {
	r.reserved = true
	return r.stream().Reserve(ctx, rows)
}

// LostMost reports whether over half the rows that have a response and a weight may have been dropped.
func (r *Reduction) LostMost() bool {
	return r.Dropped-r.Missing[len(r.Predictors)] > r.Rows-r.weightless
}

// RowError is a fault in one row of a block.
type RowError struct {
	Row      int // in the block
	Variable int
	Err      error
}

func (e *RowError) Error() string { return e.Err.Error() }

// The faults of a row.
var (
	ErrNegativeWeight = errors.New("the weight is negative")
	ErrUnseen         = errors.New("the level is not one of the variable's")
)

// Adder adds blocks of rows to a Reduction. It collects small blocks, so Flush must follow the last.
type Adder struct {
	into      *Reduction
	variables []Variable
	columns   int
	plain     bool
	x, y, w   []float64 // the rows that are not yet reduced
}

// NewAdder returns an Adder for r.
func (r *Reduction) NewAdder() *Adder {
	r.problem = nil
	return &Adder{into: r, variables: r.Variables(), columns: r.Width(), plain: r.plain()}
}

// Add takes rows with a value for each of Variables, and overwrites them. complete promises that none
// is NaN or Unseen. The rows must be in the design's Domain. The error for a bad row is a *RowError.
func (a *Adder) Add(ctx context.Context, block []float64, complete bool) error {
	r, width := a.into, len(a.variables)
	// The usual block needs no indicators, and is reduced where it lies.
	inPlace := a.plain && complete && len(a.y) == 0 && len(block) >= flushRows*width
	kept := 0 // values, which move to the front of the block
	for row := range len(block) / width {
		values := block[row*width:][:width]
		counts, err := a.admit(row, values, complete)
		if err != nil {
			return err
		}
		if !counts {
			continue
		}
		if !inPlace {
			a.x = r.expand(a.x, values)
		}
		if kept < row*width {
			copy(block[kept:], values)
		}
		kept += width
		// Indicators can make a block far larger than its text.
		if len(a.x) >= flushEntries && len(a.y)%flushRows == 0 {
			if err := a.Flush(ctx); err != nil {
				return err
			}
		}
	}
	r.describe(block[:kept], width)
	switch {
	case inPlace:
		return a.reduce(ctx, block[:kept], width)
	case len(a.y) < flushRows || r.reserved && len(a.y)%flushRows != 0:
		return nil
	}
	return a.Flush(ctx)
}

// admit counts a row, and reports whether it is in the regression. If so, it takes the response and the
// weight.
func (a *Adder) admit(row int, values []float64, complete bool) (bool, error) {
	r, p := a.into, len(a.into.Predictors)
	weighted := r.Weights != ""
	if weighted && values[p+1] < 0 {
		return false, &RowError{row, p + 1, ErrNegativeWeight}
	}
	if !complete && a.drops(values) {
		r.Dropped++
		return false, nil
	}
	r.Rows++
	if weighted && values[p+1] == 0 {
		r.weightless++
		return false, nil
	}
	for j := 0; j < p && !complete; j++ {
		if a.variables[j].IsText() && values[j] == Unseen {
			return false, &RowError{row, j, ErrUnseen}
		}
	}
	a.y = append(a.y, r.Respond(values[p]))
	if weighted {
		a.w = append(a.w, values[p+1])
	}
	return true, nil
}

// drops counts the gaps for which a row is dropped, and reports whether it has any.
func (a *Adder) drops(values []float64) (dropped bool) {
	for j, v := range values {
		if math.IsNaN(v) && !a.variables[j].Gaps {
			a.into.Missing[j]++
			dropped = true
		}
	}
	return dropped
}

// Flush reduces the rows that are collected.
func (a *Adder) Flush(ctx context.Context) error { return a.reduce(ctx, a.x, a.columns) }

func (a *Adder) reduce(ctx context.Context, x []float64, stride int) error {
	var block mat.Dense
	block.SetRawMatrix(blas64.General{Rows: len(a.y), Cols: a.columns, Stride: stride, Data: x})
	err := a.into.stream().Add(ctx, reduced.NewRows(&block, a.y, a.w), false)
	a.x, a.y, a.w = a.x[:0], a.y[:0], a.w[:0]
	return err
}

// describe takes rows that are kept into Least, Most, Labels and Distinct.
func (r *Reduction) describe(rows []float64, width int) {
	for from := 0; from < len(r.Least); from += boundColumns {
		to := min(from+boundColumns, len(r.Least))
		for at := 0; at < len(rows); at += width {
			r.stream().ISA.Widen(r.Least[from:to], r.Most[from:to], rows[at+from:at+to])
		}
	}
	r.Labels = r.watch.see(r.Labels, rows, width)
	r.few = slices.DeleteFunc(r.few, func(j int) bool {
		for at := j; at < len(rows) && len(r.Distinct[j]) < mostDistinct; at += width {
			if !math.IsNaN(rows[at]) {
				r.see(j, rows[at])
			}
		}
		return len(r.Distinct[j]) == mostDistinct
	})
}
