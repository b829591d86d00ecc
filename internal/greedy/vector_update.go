package greedy

import (
	"cmp"
	"slices"

	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/simd"
)

func without(list []int, c int) []int {
	return slices.DeleteFunc(list, func(other int) bool { return other == c })
}

// project takes the basis out of z, and returns it. The second pass removes what rounding
// left of the span.
func (f *vectorFit) project(z []float64) []float64 {
	for range 2 {
		for _, c := range f.basis {
			f.isa.Axpy(-f.isa.Dot(f.vector[c], z), f.original[c], z)
		}
	}
	return z
}

// direction is a vector, and its shadow if there is a screen.
type direction struct {
	vector []float64
	shadow *shadow
}

// The signs of invert: how the change moves what is left of the other columns.
const entering, leaving = -1, 1

// invert divides column c's vector by its square. For a column that is entering, that turns its residual into its dual.
// For a column that is leaving, it turns the dual into the residual. It returns the vector before and after.
func (f *vectorFit) invert(c int, sign float64) (before, after direction) {
	before.vector, after.vector = slices.Clone(f.vector[c]), f.vector[c]
	square := f.isa.Dot(before.vector, before.vector)
	simd.Scale(1/square, after.vector)
	if f.screen != nil {
		before.shadow, after.shadow = f.screen.invert(c, sign, square)
	}
	return before, after
}

// update adds sign·(probe·source[c])·by to the vector of each listed column.
func (f *vectorFit) update(list []int, source [][]float64, probe []float64, sign float64, by direction) error {
	grain := 2 * f.grain()
	if f.screen != nil { // each column also has a shadow to update
		grain = 1 + grain*len(probe)/(len(probe)+f.data.P)
	}
	return parallel.Ranges(f.job.Ctx, f.data.Workers, len(list), grain, func(_, from, to int) error {
		for _, c := range list[from:to] {
			alpha := sign * f.isa.Dot(probe, source[c])
			f.isa.Axpy(alpha, by.vector, f.vector[c])
			if f.screen != nil {
				f.screen.repeat(c, alpha, by.shadow)
			}
		}
		return nil
	})
}

// enter moves a column from dependent to the basis.
func (f *vectorFit) enter(c int) error {
	f.dependent = without(f.dependent, c)
	f.others = without(f.others, c)
	residual, dual := f.invert(c, entering)
	// The residuals lose the column's direction, and the duals become orthogonal to it.
	errResiduals := f.update(f.others, f.vector, dual.vector, -1, residual)
	errDuals := f.update(f.basis, f.vector, f.original[c], -1, dual)
	f.basis = append(f.basis, c)
	if f.screen != nil && !f.canSwap {
		f.screen.discard(c)
	}
	return cmp.Or(errResiduals, errDuals)
}

// remove takes a column out of the model.
func (f *vectorFit) remove(c int) error {
	if slices.Contains(f.dependent, c) {
		f.dependent = without(f.dependent, c)
		if !f.canGrow {
			f.others = without(f.others, c)
		}
		return nil
	}
	f.basis = without(f.basis, c)
	dual, residual := f.invert(c, leaving)
	// The duals lose the column's direction, and the residuals get that direction back.
	errDuals := f.update(f.basis, f.vector, residual.vector, -1, dual)
	errResiduals := f.update(f.others, f.original, dual.vector, 1, residual)
	if f.canGrow {
		f.others = append(f.others, c)
	}
	return cmp.Or(errDuals, errResiduals)
}

// With a screen, a column outside the model is followed only while it is likely to enter soon.

// follow starts to follow the listed columns, which are outside the basis, and renews their shadows.
func (f *vectorFit) follow(columns []int) error {
	for _, c := range columns {
		if f.vector[c] == nil {
			f.vector[c] = f.project(slices.Clone(f.original[c]))
			f.others = append(f.others, c)
		}
	}
	return f.screen.cast(columns)
}

func (f *vectorFit) forget(c int) {
	f.screen.discard(c)
	f.vector[c] = nil
}

// prepare makes sure that columns which are about to enter have good shadows. If that takes a pass over the data, the
// likeliest other columns get their shadows in the same pass, in place of the last guesses.
func (f *vectorFit) prepare(columns []int) error {
	wanted := slices.DeleteFunc(slices.Clone(columns), f.screen.hasGoodShadow)
	if len(wanted) == 0 {
		return nil
	}
	f.others = slices.DeleteFunc(f.others, func(c int) bool {
		guess := c != f.data.P && !slices.Contains(columns, c)
		if guess {
			f.forget(c)
		}
		return guess
	})
	roomInPass := simd.RoundUp(len(wanted), f.screen.batch()) - len(wanted)
	return f.follow(append(wanted, f.screen.likeliest(roomInPass)...))
}
