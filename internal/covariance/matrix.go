// Package covariance turns a covariance or correlation matrix, as people print them, into a summary
// of rows that would have given it.
package covariance

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/reduced"
)

// Error says what is wrong with a matrix, and where.
type Error struct {
	Columns []int
	Cause   string
}

func (e *Error) Error() string { return fmt.Sprintf("%s, in columns %v", e.Cause, e.Columns) }

// correlations is a symmetric matrix at unit diagonal, with a bound on the rounding of each entry.
type correlations struct {
	machine.Machine
	c, err     blas64.General
	deviations []float64 // 0 for a constant, which stands in c as a unit vector
	mixed      bool      // whether the entries were read as rounded in different ways
}

// standardise checks each entry and each pair. shortDigits chooses the reading of the entries' digits.
func standardise(m machine.Machine, a blas64.General, shortDigits int) (*correlations, error) {
	n, unit := a.Rows, true
	s := &correlations{Machine: m, c: dense.New(n, n), err: dense.New(n, n), deviations: make([]float64, n)}
	for i := range n {
		row := dense.Row(a, i)
		if j := slices.IndexFunc(row, func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }); j >= 0 {
			return nil, &Error{slices.Compact([]int{i, j}), fmt.Sprintf("it has the entry %v", row[j])}
		}
		if row[i] < 0 {
			return nil, &Error{[]int{i}, fmt.Sprintf("it has the negative variance %v", row[i])}
		}
		s.deviations[i] = math.Sqrt(row[i])
		unit = unit && row[i] == 1
	}
	digits, own := newReading(a, shortDigits), make([]float64, n)
	s.mixed = digits.isMixed()
	for i := range n {
		if x := dense.Row(a, i)[i]; !unit && x > 0 { // the diagonal of correlations is exact
			own[i] = digits.rounding(x, x)
		}
		dense.Row(s.c, i)[i], dense.Row(s.err, i)[i] = 1, own[i]+finest
		for j := range i {
			x, y, scale := dense.Row(a, i)[j], dense.Row(a, j)[i], s.deviations[i]*s.deviations[j]
			if scale == 0 {
				if x != 0 || y != 0 {
					return nil, &Error{[]int{j, i}, "it is not positive semidefinite: a column of no variance has a covariance"}
				}
				continue
			}
			errX := digits.rounding(x, scale) + finest
			errY := errX
			if y != x {
				errY = digits.rounding(y, scale) + finest
			}
			if !(math.Abs(x-y)/scale <= 1.0005*(errX+errY)) {
				return nil, &Error{[]int{j, i}, fmt.Sprintf("it is not symmetric: it has both %v and %v", y, x)}
			}
			// Of two copies with different digits, the longer one counts.
			r, err := x/scale/2+y/scale/2, min(errX, errY)
			if errX < errY {
				r = x / scale
			} else if errY < errX {
				r = y / scale
			}
			if !(math.Abs(r) <= 1+err+(own[i]+own[j])/2+finest) {
				return nil, &Error{[]int{j, i}, fmt.Sprintf("it is not positive semidefinite: it has the correlation %.6g", r)}
			}
			dense.Row(s.c, i)[j], dense.Row(s.c, j)[i], dense.Row(s.err, i)[j], dense.Row(s.err, j)[i] = r, r, err, err
		}
	}
	return s, nil
}

// factor returns the Cholesky factor of the listed columns with shift added to their diagonal, if they are then
// positive definite.
func (s *correlations) factor(ctx context.Context, index []int, shift func(j int) float64) (u blas64.General, definite bool, err error) {
	u = dense.New(len(index), len(index))
	dense.GatherUpper(u, s.c, index)
	for i, j := range index {
		dense.Row(u, i)[i] += shift(j)
	}
	definite, err = s.Definite(ctx, u)
	return u, definite, err
}

// slack returns how much the rounding of row j can take from the eigenvalues. That is the sum of the row's errors, or
// for a long row a bound far above what random errors come to.
func (s *correlations) slack(j int) float64 {
	row := dense.Row(s.err, j)
	return min(floats.Sum(row), randomSlack*s.ISA.Norm(row))
}

// check returns an Error that names few columns, unless the matrix is semidefinite within its rounding.
func (s *correlations) check(ctx context.Context) error {
	if err := s.checkWith(ctx, s.slack); err != nil || !s.mixed {
		return err
	}
	return s.checkDirections(ctx)
}

// checkDirections keeps a coarsely rounded entry from excusing a fault among finely rounded entries, as it could under
// slack alone.
//
// With E the bounds on the entries, rounding can take at most |v|ᵀE|v| from vᵀCv. For any positive weights w, that
// amount is at most Σ v_j² (Ew)_j/w_j, with equality if w is |v|. So C plus that diagonal must be semidefinite. The
// weights follow the least eigenvector of the sum, by inverse iteration, and so leave out the columns that have no part
// in a fault.
func (s *correlations) checkDirections(ctx context.Context) error {
	n := s.c.Rows
	direction, weights := dense.Patternless(n), make([]float64, n)
	slack := s.slack
	for range directionRounds {
		u, definite, err := s.factor(ctx, dense.Sequence(n), slack)
		if err != nil {
			return err
		}
		if !definite {
			return s.checkWith(ctx, slack)
		}
		for range directionSteps {
			reduced.Forward(s.ISA, u, direction)
			reduced.Back(s.ISA, u, direction)
			floats.Scale(1/floats.Norm(direction, math.Inf(1)), direction)
		}
		for j, v := range direction {
			weights[j] = max(math.Abs(v), leastWeight)
		}
		slack = func(j int) float64 { return s.ISA.Dot(dense.Row(s.err, j), weights)/weights[j] + float64(n)*finest }
	}
	return nil
}

// checkWith is check, with some slack added to the diagonal.
func (s *correlations) checkWith(ctx context.Context, slack func(j int) float64) (err error) {
	fails := func(index []int) bool {
		_, definite, errFactor := s.factor(ctx, index, slack)
		err = cmp.Or(err, errFactor)
		return !definite && errFactor == nil
	}
	suspects := dense.Sequence(s.c.Rows)
	if !fails(suspects) {
		return err
	}
	// The column that ends the shortest run which fails is at fault, together with some of the columns before it.
	var guilty []int
	for len(guilty) < mostNamed && !fails(guilty) && err == nil {
		last := sort.Search(len(suspects), func(i int) bool { return fails(slices.Concat(guilty, suspects[:i+1])) })
		if last == len(suspects) { // rounding has moved the edge
			break
		}
		guilty = append(guilty, suspects[last])
		suspects = suspects[:last]
	}
	slices.Sort(guilty)
	cause := "it is not positive semidefinite, by more than its digits explain, as happens when entries come from different rows"
	if len(guilty) == mostNamed {
		cause += "; these columns are among those at fault"
	}
	return cmp.Or[error](err, &Error{guilty, cause})
}
