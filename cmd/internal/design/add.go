package design

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/reduced"
)

const (
	// reservedColumns is the fewest columns at which holding wide data only once is worth
	// counting its rows first.
	reservedColumns = 4096
	// flushEntries is the numbers that are collected before they are reduced, and flushRows
	// the fewest rows: a cache line of each column.
	flushEntries, flushRows = 1 << 17, 8
	// boundColumns is the columns whose bounds stay in the first-level cache.
	boundColumns = 1024
)

// workingMemory estimates the bytes needed for so many rows: a few copies of a block of rows,
// which is at most eight times as tall as it is wide; or little more than the rows themselves.
func (r *Reduction) workingMemory(rows, columns int) float64 {
	if r.reserved {
		return 1.4 * dense.Work(rows, columns, 8)
	}
	return 4 * dense.Work(min(rows, 8*columns), columns, 8)
}

func (r *Reduction) checkMemory(f *table.File, rows, columns int, limit float64) error {
	if need := r.workingMemory(rows, columns); need > limit || !dense.Fits(min(rows, columns+1), columns+1) {
		return fmt.Errorf("%s: %d columns and %d rows or more need about %.3g GiB, above the limit of %.3g; see --max-memory", f.Name, columns, rows, need/(1<<30), limit/(1<<30))
	}
	return nil
}

func (r *Reduction) stream() *reduced.Stream { return (*reduced.Handle)(r.accumulator).Stream() }

// Reserve prepares for the rows of f to be the only ones, and for Problem to be the last call.
// It reports whether they are wide, and will be read straight into place.
func (r *Reduction) Reserve(ctx context.Context, f *table.File, limit float64) (bool, error) {
	columns := r.Width()
	if columns < reservedColumns {
		return false, nil
	}
	rows, err := f.MostRows(columns + 1)
	if r.reserved = err == nil && rows <= columns; !r.reserved {
		return false, err
	}
	if err := r.checkMemory(f, rows, columns, limit); err != nil {
		return false, err
	}
	return true, r.stream().Reserve(ctx, rows)
}

func negativeWeight(f *table.File, line int, name string, weight float64) error {
	return &table.Error{File: f.Name, Line: line, Cause: fmt.Sprintf("column %q: the weight %v is negative", name, weight)}
}

// Add reduces the rows of a table. It stops before its memory would pass limit bytes.
func (r *Reduction) Add(ctx context.Context, f *table.File, limit float64) error {
	variables, p, columns, plain := r.variables(), len(r.Predictors), r.Width(), r.plain()
	var x, y, w []float64
	flush := func(data []float64, stride int) error {
		var block mat.Dense
		block.SetRawMatrix(blas64.General{Rows: len(y), Cols: columns, Stride: stride, Data: data})
		err := r.stream().Add(ctx, reduced.NewRows(&block, y, w), false)
		x, y, w = x[:0], y[:0], w[:0]
		return err
	}
	err := f.Read(ctx, variables, func(b table.Block) error {
		if err := r.checkMemory(f, r.Rows+len(b.Lines), columns, limit); err != nil {
			return err
		}
		// The usual block is reduced where it lies.
		inPlace, kept := plain && b.Complete && len(y) == 0 && len(b.Lines) >= flushRows, b.Values[:0]
		for i, line := range b.Lines {
			values := b.Values[i*len(variables):][:len(variables)]
			if r.Weights != "" && values[p+1] < 0 {
				return negativeWeight(f, line, r.Weights, values[p+1])
			}
			if !b.Complete && !r.keeps(variables, values) {
				continue
			}
			if r.Rows++; r.Weights != "" && values[p+1] == 0 {
				continue
			}
			for j := 0; j < p && b.Strange != nil; j++ {
				if variables[j].Levels != nil && values[j] == table.Unseen {
					return f.UnseenError(b, variables, i*len(variables)+j)
				}
			}
			if y = append(y, values[p]); r.Weights != "" {
				w = append(w, values[p+1])
			}
			if !inPlace {
				x = r.expand(x, values)
			}
			if len(kept) < i*len(variables) {
				copy(b.Values[len(kept):], values)
			}
			if kept = kept[:len(kept)+len(values)]; len(x) >= flushEntries && len(y)%flushRows == 0 { // indicators can make a block far larger than its text
				if err := flush(x, columns); err != nil {
					return err
				}
			}
		}
		if r.describe(kept, len(variables)); inPlace {
			return flush(kept, len(variables))
		}
		if len(y) < flushRows || r.reserved && len(y)%flushRows != 0 {
			return nil
		}
		return flush(x, columns)
	})
	if err != nil {
		return err
	}
	return flush(x, columns)
}

// keeps counts the gaps in a row, and reports whether it is kept.
func (r *Reduction) keeps(variables []table.Variable, values []float64) bool {
	kept := true
	for j, v := range values {
		if math.IsNaN(v) && !variables[j].Gaps {
			r.Missing[j], kept = r.Missing[j]+1, false
		}
	}
	if !kept {
		r.Dropped++
	}
	return kept
}

// describe takes rows that are kept into Least, Most and Distinct.
func (r *Reduction) describe(rows []float64, width int) {
	for from := 0; from < len(r.Least); from += boundColumns {
		to := min(from+boundColumns, len(r.Least))
		for at := 0; at < len(rows); at += width {
			r.stream().ISA.Widen(r.Least[from:to], r.Most[from:to], rows[at+from:at+to])
		}
	}
	r.Labels = r.watch.see(r.Labels, rows, width)
	r.few = slices.DeleteFunc(r.few, func(j int) bool {
		for at := j; at < len(rows) && len(r.Distinct[j]) < 3; at += width {
			if !math.IsNaN(rows[at]) {
				r.see(j, rows[at])
			}
		}
		return len(r.Distinct[j]) == 3
	})
}

// LostMost reports whether over half the rows that have a response may have been dropped.
func (r *Reduction) LostMost() bool { return r.Dropped-r.Missing[len(r.Predictors)] > r.Rows }
