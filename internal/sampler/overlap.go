package sampler

import (
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
)

// An overlap is the part of a model that its linear relations involve: the dependent columns other than constants, and
// the members on which they depend. Only there are the coefficients not unique. The rest of the model is scored and
// recorded as if the model had full rank.
type overlap struct {
	columns []int
	placeOf []int32 // by column: its place in columns, from 1; or 0
	// nullSpace spans the changes to the columns' coefficients, in the caller's units, that leave the fitted values as
	// they are.
	nullSpace span
	// These are by place: the standardised coefficients of least norm, and their variances.
	coefficients, variances []float64
	factors                 []float64 // scratch
}

// has reports whether a column is in the overlap.
func (o *overlap) has(column int) bool { return len(o.columns) > 0 && o.placeOf[column] > 0 }

func (o *overlap) add(column int) {
	if o.placeOf[column] == 0 {
		o.columns = append(o.columns, column)
		o.placeOf[column] = int32(len(o.columns))
	}
}

// update finds the overlap of a fit.
func (o *overlap) update(f *fit) {
	if o.placeOf == nil {
		o.placeOf = make([]int32, f.data.P)
	}
	for _, column := range o.columns {
		o.placeOf[column] = 0
	}
	o.columns = o.columns[:0]
	for _, d := range f.dependents {
		for i, column := range d.relation.columns {
			if d.relation.coefficients[i] != 0 {
				o.add(column)
				o.add(d.column)
			}
		}
	}

	o.nullSpace.count = 0
	for _, d := range f.dependents {
		if !o.has(d.column) {
			continue
		}
		vector := o.nullSpace.next(len(o.columns))
		vector[o.placeOf[d.column]-1] = f.layout.units[d.column]
		for i, column := range d.relation.columns {
			if d.relation.coefficients[i] != 0 {
				vector[o.placeOf[column]-1] = -d.relation.coefficients[i] * f.layout.units[column]
			}
		}
		simd.Scale(1/floats.Norm(vector, 2), vector)
		o.nullSpace.take(o.nullSpace.reduce(vector))
	}
	f.work += dense.Work(o.nullSpace.count, o.nullSpace.count+2, 1) * (callCost + rowEntryCost*float64(len(o.columns)))
}

// solve sets the coefficients to the solution of least norm in the caller's units.
func (o *overlap) solve(f *fit) {
	o.coefficients = o.coefficients[:0]
	for _, column := range o.columns {
		coefficient := 0.0
		if slot := f.slotOf[column]; slot > 0 {
			coefficient = -f.cross[slot] * f.layout.units[column]
		}
		o.coefficients = append(o.coefficients, coefficient)
	}
	o.nullSpace.reduce(o.coefficients)
	for place, column := range o.columns {
		o.coefficients[place] /= f.layout.units[column]
	}
	o.variances = zeros(o.variances, len(o.columns))
	f.work += float64(o.nullSpace.count+1) * (2*callCost + entryCost*float64(len(o.columns)))
}

// spread sets the variances of the coefficients, for noise of variance 1.
//
// A coefficient is a sum over the directions of a factor times y's product with that direction. The products have
// independent noise, so the variance is the sum of the squared factors. The factors go through the same projection as
// the coefficients do.
func (o *overlap) spread(f *fit) {
	k := len(f.directions)
	o.factors = zeros(o.factors, (len(o.columns)+1)*k)
	factorsOf := func(place int) []float64 { return o.factors[place*k:][:k] }
	for place, column := range o.columns {
		if slot := f.slotOf[column]; slot > 0 {
			simd.Scale(f.layout.units[column], f.gather(factorsOf(place), int(slot)))
		}
	}
	along := factorsOf(len(o.columns))
	for _, change := range o.nullSpace.vectors[:o.nullSpace.count] {
		clear(along)
		for place, part := range change {
			if part != 0 {
				f.isa.Axpy(part, factorsOf(place), along)
			}
		}
		for place, part := range change {
			if part != 0 {
				f.isa.Axpy(-part, along, factorsOf(place))
			}
		}
	}
	for place, column := range o.columns {
		factors := factorsOf(place)
		simd.Scale(1/f.layout.units[column], factors)
		o.variances[place] = f.isa.Dot(factors, factors)
	}
	f.work += float64(len(o.columns)) * (3*callCost + entryCost*float64(k+o.nullSpace.count))
}
