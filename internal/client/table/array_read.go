package table

import (
	"context"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/client/table/typed"
	"github.com/postsel/postsel/internal/simd"
)

// scanArray visits an array's rows as text, in order.
func (f *File) scanArray(ctx context.Context, visit visitor) error {
	cells := make([][]byte, len(f.Names))
	return f.eachRows(ctx, func() (func(int, []float64), func() error) {
		var line int
		var rows []float64
		return func(first int, values []float64) {
				line = first + 1
				rows = values
			}, func() (err error) {
				for ; len(rows) > 0 && err == nil; rows, line = rows[len(cells):], line+1 {
					for j := range cells {
						cells[j] = append(cells[j][:0], typed.Cell{Kind: typed.Number, Bits: f.array.Bits, Number: rows[j]}.String()...)
					}
					if f.wanted(line) {
						err = visit(line, cells)
					}
				}
				return err
			}
	})
}

// readArray is Read for a NumPy file. Its lines are its rows, from 1.
func (f *File) readArray(ctx context.Context, variables []Variable, places []int, finish func(Block, findings) error) error {
	width, plan := len(f.Names), f.newReadingPlan(variables, places)
	plain := f.codes.words == nil && !slices.ContainsFunc(variables, func(v Variable) bool { return v.Levels != nil || v.Date != "" })
	var runs [][2]int // of neighbours in the file
	for i, j := range places {
		if i == 0 || places[i-1] != j-1 {
			runs = append(runs, [2]int{j, j})
		}
		runs[len(runs)-1][1]++
	}
	return f.eachRows(ctx, func() (func(int, []float64), func() error) {
		p, picked := &parser{readingPlan: plan}, make([]float64, 0, len(places))
		return func(first int, rows []float64) {
			// The values take the place of the rows, which are at least as wide.
			p.start(rows)
			for line := first + 1; len(rows) > 0; rows, line = rows[width:], line+1 {
				if !f.wanted(line) {
					continue
				}
				values := rows[:width]
				if len(runs) != 1 || len(places) != width {
					picked = picked[:0]
					for _, run := range runs {
						picked = append(picked, rows[run[0]:run[1]]...)
					}
					values = picked
				}
				if !plain || !(simd.Best().Dot(values, values) <= math.MaxFloat64) {
					p.inspect(line, values)
				}
				p.block.Values = append(p.block.Values, values...)
				p.block.Lines = append(p.block.Lines, line)
			}
		}, func() error { return finish(p.block, p.findings) }
	})
}

// inspect deals with what is not a plain, finite number in a row of an array.
func (p *parser) inspect(line int, values []float64) {
	for i, v := range values {
		values[i] = p.typedValue(line, i, typed.Cell{Kind: typed.Number, Bits: p.array.Bits, Number: v})
	}
}
