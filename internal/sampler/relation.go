package sampler

import "github.com/postsel/postsel/internal/reduced"

// This file decides whether a column depends on a model.
//
// The directions alone cannot tell. Each rotation leaves a rounding error in them, and a nearly dependent column
// magnifies the errors before it, so the residual of a dependent column has no useful bound. The directions only
// propose coefficients b. The residual x − X·b is then computed from the data's own columns, and used to improve b, as
// in iterative refinement. A small residual proves a dependence whatever the state of the directions. A residual that
// refinement cannot shrink is orthogonal to the model, and so proves independence.
//
// A dependence is a fact about the data, so a chain remembers the relations that it has proved.

// A relation gives one column as a combination of some others, all standardised. A constant's relation has no others.
type relation struct {
	columns []int
	// A coefficient is 0 if it is only rounding: the dependence would hold without its column.
	coefficients []float64
}

// A dependent is a column of the model that is outside the basis, and its relation to columns of the basis.
type dependent struct {
	column   int
	relation *relation
}

var constantRelation = new(relation)

// knownRelation returns a relation that is already proved between a column and the basis, or nil.
func (f *fit) knownRelation(column int) *relation {
	if f.data.Ratio[column] == 0 {
		return constantRelation
	}
	if f.relations == nil {
		return nil
	}
	for _, r := range f.relations[column] {
		if f.spans(r) {
			return r
		}
	}
	return nil
}

// spans reports whether the basis has all the columns of a relation.
func (f *fit) spans(r *relation) bool {
	for _, column := range r.columns {
		if f.slotOf[column] == 0 {
			return false
		}
	}
	return true
}

// separate finishes a row that holds a column's residual after one pass of Gram–Schmidt. It returns the square of the
// column's residual, or else the relation by which the column depends on the basis.
func (f *fit) separate(row []float64, column int) (float64, *relation) {
	square := f.sharpen(row)
	// The work counts a usual number of passes, since the true number depends on rounding.
	if square < repeatBelow {
		f.work += f.passWork(f.layout.height) + f.passWork(f.length)
	}
	if square < f.layout.suspectVariance {
		f.work += 3*f.passWork(f.layout.height) + f.passWork(f.length)
	}
	for refinement := 0; square < f.layout.suspectVariance && refinement < mostRefinements; refinement++ {
		measured := f.measure(row, column)
		if tolerance := f.tolerance(row, column); measured <= tolerance*tolerance || f.rank() == f.data.N {
			return 0, f.relate(row, column, tolerance)
		}
		square = f.sharpen(row)
		if square > measured/4 {
			break
		}
	}
	return square, nil
}

// sharpen orthogonalises a row again if little is left of it, and returns the square of its coordinates.
func (f *fit) sharpen(row []float64) float64 {
	coordinates := row[:f.layout.height]
	if square := f.isa.Dot(coordinates, row); square >= repeatBelow {
		return square
	}
	for _, direction := range f.directions {
		direction[f.layout.multiplier] = f.isa.Dot(coordinates, direction)
	}
	f.isa.Combine(row[:f.length], f.directions, f.layout.multiplier)
	return f.isa.Dot(coordinates, row)
}

// measure sets a row's coordinates from the data's columns and the row's coefficients, and returns the squared norm of
// the coordinates.
func (f *fit) measure(row []float64, column int) float64 {
	f.setCoordinates(row, column)
	for _, m := range f.basis {
		if row[m.slot] != 0 {
			f.isa.Axpy(row[m.slot], f.layout.columns.Row(m.column), row)
		}
	}
	return f.isa.Dot(row[:f.layout.height], row)
}

// tolerance returns the largest residual at which the rule of rank calls a column dependent, given the coefficients in
// the column's row.
func (f *fit) tolerance(row []float64, column int) float64 {
	dependence := f.data.DependenceOf(column)
	for _, m := range f.basis {
		dependence.Add(row[m.slot], f.data.Ratio[m.column])
	}
	return reduced.RankTolerance * dependence.Scale()
}

// relate returns the relation in a dependent column's row, and remembers it.
func (f *fit) relate(row []float64, column int, tolerance float64) *relation {
	for _, m := range f.basis {
		// Without this member, the column would have the coefficient times the member's own residual left.
		inflation := -f.variance[m.slot]
		if row[m.slot]*row[m.slot] <= tolerance*tolerance*inflation {
			row[m.slot] = 0
		}
	}
	// Members that are near twins may be needless one by one, and yet needed together.
	needsAll := !(f.measure(row, column) <= pruningSlack*pruningSlack*tolerance*tolerance)
	r := new(relation)
	for _, m := range f.basis {
		if row[m.slot] != 0 || needsAll {
			r.columns = append(r.columns, m.column)
			r.coefficients = append(r.coefficients, -row[m.slot])
		}
	}

	if f.relations == nil {
		f.relations = make([][]*relation, f.data.P)
	}
	known := f.relations[column]
	f.relations[column] = append(known[max(0, len(known)+1-keptRelations):], r)
	return r
}
