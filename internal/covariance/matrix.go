// Package covariance turns a covariance or correlation matrix, as people print them, into a summary
// of rows that would have given it.
package covariance

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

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
}

// precision is what the digits of a matrix show of its entries' rounding.
type precision struct {
	decimals, digits int  // the most that any entry has, after the point and in all
	single           bool // whether every entry is a float32, as far as its digits show
}

func precisionOf(a blas64.General) precision {
	p := precision{decimals: math.MinInt, single: true}
	var text []byte
	for i := 0; i < a.Rows && (p.digits < fullDigits || p.single); i++ {
		for _, x := range dense.Row(a, i) {
			if x == 0 {
				continue
			}
			text = strconv.AppendFloat(text[:0], math.Abs(x), 'e', -1, 64)
			mantissa, power, _ := bytes.Cut(text, []byte("e"))
			exponent, _ := strconv.Atoi(string(power)) // it has just been printed
			digits := max(1, len(mantissa)-1)
			decimals := digits - 1 - exponent
			p.digits = max(p.digits, digits)
			p.decimals = max(p.decimals, decimals)
			halfLastDigit := math.Pow10(-decimals)/2 + reduced.Eps*math.Abs(x)
			p.single = p.single && math.Abs(float64(float32(x))-x) <= halfLastDigit
		}
	}
	return p
}

// rounding bounds the error of the entry x, in units of scale, the product of its two deviations.
// The entry may have been printed to a fixed number of decimals, or of significant digits.
func (p precision) rounding(x, scale float64) float64 {
	bound := 0.0
	if p.digits > 0 && p.digits < fullDigits {
		magnitude := math.Abs(x)
		if magnitude == 1 && scale == 1 { // a correlation of 1.00 can only have been rounded up
			magnitude = 0.9
		}
		lastSignificant := math.Pow(10, math.Floor(math.Log10(magnitude))+float64(1-p.digits))
		bound = max(math.Pow10(-p.decimals), lastSignificant) / 2 / scale
	}
	if p.single {
		bound = max(bound, singleError)
	}
	return min(bound, coarsest)
}

// standardise checks each entry and each pair.
func standardise(m machine.Machine, a blas64.General) (*correlations, error) {
	n, unit := a.Rows, true
	s := &correlations{m, dense.New(n, n), dense.New(n, n), make([]float64, n)}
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
	digits, own := precisionOf(a), make([]float64, n)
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
			r := x/scale/2 + y/scale/2
			err := digits.rounding(x, scale) + finest
			if !(math.Abs(x-y)/scale <= 2.001*err) {
				return nil, &Error{[]int{j, i}, fmt.Sprintf("it is not symmetric: it has both %v and %v", y, x)}
			}
			if !(math.Abs(r) <= 1+err+(own[i]+own[j])/2+finest) {
				return nil, &Error{[]int{j, i}, fmt.Sprintf("it is not positive semidefinite: it has the correlation %.6g", r)}
			}
			dense.Row(s.c, i)[j], dense.Row(s.c, j)[i], dense.Row(s.err, i)[j], dense.Row(s.err, j)[i] = r, r, err, err
		}
	}
	return s, nil
}

// factor returns the Cholesky factor of the listed columns, with shift added to their diagonal, or
// a matrix of −1 rows if they are then not positive definite.
func (s *correlations) factor(ctx context.Context, index []int, shift func(j int) float64) (blas64.General, error) {
	u := dense.New(len(index), len(index))
	dense.GatherUpper(u, s.c, index)
	for i, j := range index {
		dense.Row(u, i)[i] += shift(j)
	}
	err := s.For(ctx, dense.Work(u.Rows, u.Rows, u.Rows)/6).Cholesky(ctx, u)
	if errors.Is(err, mat.ErrNotPSD) {
		return blas64.General{Rows: -1}, nil
	}
	return u, err
}

// slack returns how much rounding can take from the eigenvalues, through row j: the sum of its
// errors, or for a long row far more than random ones come to.
func (s *correlations) slack(j int) float64 {
	row := dense.Row(s.err, j)
	return min(floats.Sum(row), randomSlack*s.ISA.Norm(row))
}

// check returns an Error, with few columns, unless the matrix is semidefinite within its rounding.
func (s *correlations) check(ctx context.Context) (err error) {
	fails := func(index []int) bool {
		u, errFactor := s.factor(ctx, index, s.slack)
		err = cmp.Or(err, errFactor)
		return u.Rows < 0
	}
	suspects := dense.Sequence(s.c.Rows)
	if !fails(suspects) {
		return err
	}
	// The column that ends the shortest run which fails is at fault, with some of those before it.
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
