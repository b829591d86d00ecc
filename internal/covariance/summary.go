package covariance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// Summarise returns the summary of n rows whose sample covariance, with the divisor n−1, is a. The response is last,
// and means may be nil. It also lists the columns that it takes to depend on others, because the digits of the matrix
// cannot show otherwise.
//
// Rounding can leave a singular matrix indefinite, and then no rows could give that matrix. The summary's rows give a
// matrix close by, and the summary's Correction is the difference, so that the entries as given are not lost.
func Summarise(ctx context.Context, m machine.Machine, a blas64.General, n int, means []float64) (_ *reduced.Summary, dependent []int, err error) {
	found, err := explainFinely(ctx, m, a, n)
	if err != nil {
		return nil, nil, err
	}
	s, r, dependent := found.correlations, found.root, found.dependent
	moments := reduced.Moments{N: n, Weight: float64(n), Exp: make([]int, a.Rows), Mean: make([]float64, a.Rows), MeanLow: make([]float64, a.Rows), Centred: means == nil}
	copy(moments.Mean, means)
	moments.Correction, err = s.correction(ctx, r)
	if err != nil {
		return nil, nil, err
	}
	for _, j := range dependent { // between the error of a relation, and the least that is left of the basis
		if j < a.Rows-1 { // the response has no rank to be judged
			moments.Blur = max(moments.Blur, math.Sqrt(s.noise(j))/leastNoise)
		}
	}
	for j, deviation := range s.deviations {
		_, moments.Exp[j] = math.Frexp(max(deviation, math.Abs(moments.Mean[j])))
		moments.Mean[j] = math.Ldexp(moments.Mean[j], -moments.Exp[j])
		simd.Scale(math.Ldexp(deviation, -moments.Exp[j])*math.Sqrt(float64(n-1)), dense.Row(r, j))
	}
	r, err = m.Transposed(ctx, r)
	if err == nil && r.Rows >= r.Cols {
		r, err = reduced.Triangulate(ctx, m, r)
	}
	return &reduced.Summary{Moments: moments, R: r}, dependent, err
}

// An explanation is a matrix under a reading of its digits, with rows that give the matrix within that rounding.
type explanation struct {
	correlations *correlations
	root         blas64.General
	dependent    []int
}

func explain(ctx context.Context, m machine.Machine, a blas64.General, n, shortDigits int) (e explanation, err error) {
	e.correlations, err = standardise(m, a, shortDigits)
	if err != nil {
		return e, err
	}
	if err := e.correlations.check(ctx); err != nil {
		return e, err
	}
	e.root, e.dependent, err = e.correlations.root(ctx, n-1)
	return e, err
}

// explainFinely takes all entries to have been printed alike, if that reading explains the matrix. Otherwise it takes
// the reading with the narrowest bounds that does explain the matrix. The widest reading judges nearly every entry by
// its own digits. If that reading fails too, explainFinely returns its Error.
func explainFinely(ctx context.Context, m machine.Machine, a blas64.General, n int) (explanation, error) {
	alike, err := explain(ctx, m, a, n, mostDigits)
	if !errors.As(err, new(*Error)) {
		return alike, err
	}
	fewestThatFail := sort.Search(mostDigits, func(shortDigits int) bool {
		_, err := explain(ctx, m, a, n, shortDigits)
		return err != nil
	})
	return explain(ctx, m, a, n, max(1, fewestThatFail-1))
}

// correction returns the correlations less the products of the rows of root, or an empty matrix if the difference is
// negligible.
func (s *correlations) correction(ctx context.Context, root blas64.General) (blas64.General, error) {
	c := dense.New(root.Rows, root.Rows)
	if err := s.For(ctx, dense.Work(root.Rows, root.Rows, root.Cols)/2).Syrk(ctx, blas.NoTrans, -1, root, 0, c); err != nil {
		return c, err
	}
	largest := 0.0
	for i := range c.Rows {
		row := dense.Row(c, i)
		row[i] = 0
		floats.Add(row[i+1:], dense.Row(s.c, i)[i+1:])
		largest = max(largest, floats.Norm(row, math.Inf(1)))
	}
	if largest <= leastCorrected {
		return blas64.General{}, nil
	}
	return c, s.Mirror(ctx, c)
}

// root returns a row of unit norm for each column, or a row of zeros for a constant. The rows' products are the
// correlations, within their rounding. A predictor that depends on others within that rounding gets a row that depends
// on the others' rows exactly. The first coordinates span the predictors, and the last is y's residual.
func (s *correlations) root(ctx context.Context, mostRank int) (r blas64.General, dependent []int, err error) {
	y := s.c.Rows - 1
	live := slices.DeleteFunc(dense.Sequence(y), func(j int) bool { return s.deviations[j] == 0 })
	basis, err := s.basis(ctx, live, mostRank)
	if err != nil {
		return r, nil, err
	}
	u := dense.New(len(basis), len(basis))
	dense.GatherUpper(u, s.c, basis)
	// The basis was chosen with noise off its diagonal, so as it stands it is positive definite.
	if err := s.For(ctx, dense.Work(u.Rows, u.Rows, u.Rows)/6).Cholesky(ctx, u); err != nil {
		return r, nil, err
	}
	k := len(basis)
	r = dense.New(y+1, k+1)
	for i, j := range basis {
		for above := range i + 1 {
			dense.Row(r, j)[above] = dense.Row(u, above)[i]
		}
	}
	dependent = slices.DeleteFunc(slices.Clone(live), func(j int) bool { return slices.Contains(basis, j) })
	slack := 0.0 // the errors of the basis reach every other column
	for _, j := range basis {
		slack = max(slack, s.slack(j))
	}
	for _, j := range slices.Concat([]int{y}, dependent) {
		if err := ctx.Err(); err != nil {
			return r, nil, err
		}
		left, growth := s.project(dense.Row(r, j), j, basis, u)
		if k == mostRank && left > growth*max(slack, s.slack(j)) && s.deviations[j] > 0 {
			return r, nil, &Error{[]int{j}, fmt.Sprintf("it has more than the %d independent columns that %d rows allow", mostRank, mostRank+1)}
		}
	}
	if len(dependent) > 0 && k > 0 && s.noise(dependent[0]) > leastCorrected {
		if err := s.refine(ctx, dense.Slice(r, 0, y+1, 0, k)); err != nil {
			return r, nil, err
		}
	}
	response := dense.Row(r, y)
	if left := 1 - s.ISA.Dot(response, response); s.deviations[y] > 0 && left > leastCorrected {
		response[k] = math.Sqrt(left)
	} else if s.deviations[y] > 0 {
		dependent = append(dependent, y)
	}
	for j, deviation := range s.deviations {
		if row := dense.Row(r, j); deviation > 0 {
			simd.Scale(1/s.ISA.Norm(row), row)
		}
	}
	return r, dependent, nil
}

// project sets the start of row to the coordinates of column j on the basis, whose Cholesky factor is u. It returns the
// square of the column's residual, and the factor by which an entry's error grows in that square.
func (s *correlations) project(row []float64, j int, basis []int, u blas64.General) (left, growth float64) {
	for i, other := range basis {
		row[i] = dense.Row(s.c, j)[other]
	}
	left = 1 - reduced.Forward(s.ISA, u, row)
	b := slices.Clone(row[:len(basis)])
	reduced.Back(s.ISA, u, b)
	return left, 1 + s.ISA.Dot(b, b)
}

// refine improves the coordinates of a singular matrix C. Projecting on a basis heaps all the rounding on the dependent
// columns, times the square of their coefficients. With Q an orthonormal basis of the predictors' coordinates,
// CQ(QᵀCQ)⁻¹QᵀC spreads the rounding, and comes about as close as any matrix of that rank (the Nyström approximation).
// If QᵀCQ has no Cholesky factor, the coordinates stay as they are.
func (s *correlations) refine(ctx context.Context, coordinates blas64.General) error {
	p, k := coordinates.Rows-1, coordinates.Cols
	on := s.For(ctx, dense.Work(p, p, k))
	qt := dense.Transpose(dense.Slice(coordinates, 0, p, 0, k))
	triangle, err := reduced.Triangulate(ctx, s.Machine, dense.Transpose(qt))
	if err != nil {
		return err
	}
	image, core := dense.New(k, p+1), dense.New(k, k)
	err = cmp.Or(
		on.Trsm(ctx, blas.Trans, triangle, qt),
		on.Gemm(ctx, blas.NoTrans, blas.NoTrans, 1, qt, dense.Slice(s.c, 0, p, 0, p+1), 0, image),
		on.Gemm(ctx, blas.NoTrans, blas.Trans, 1, dense.Slice(image, 0, k, 0, p), qt, 0, core),
		on.Cholesky(ctx, core),
		on.Trsm(ctx, blas.Trans, core, image),
	)
	if errors.Is(err, mat.ErrNotPSD) {
		return nil
	}
	dense.SetTransposed(coordinates, image)
	return err
}

// noise returns the largest error in row j.
func (s *correlations) noise(j int) float64 { return floats.Max(dense.Row(s.err, j)) }

// basis returns at most so many of the live columns, which together have no eigenvalue that could be noise.
//
// This is not the rule of rank in package reduced, which judges rows to the precision of a float64. Here the entries'
// few digits decide. The columns outside the basis are then made exactly dependent, and Blur passes the verdict to that
// rule.
func (s *correlations) basis(ctx context.Context, live []int, most int) ([]int, error) {
	if len(live) <= most {
		_, definite, err := s.factor(ctx, live, func(j int) float64 { return -leastNoise * s.noise(j) })
		if definite || err != nil {
			return live, err
		}
	}
	basis, err := s.pivot(ctx, live, most, leastNoise)
	if level := noiseGrowth * math.Sqrt(float64(len(live)-len(basis))); level > leastNoise && err == nil {
		return s.pivot(ctx, live, most, level)
	}
	return basis, err
}

// pivot returns the columns that a pivoted Cholesky factorisation takes, once level times each column's noise is off
// the diagonal.
func (s *correlations) pivot(ctx context.Context, live []int, most int, level float64) (basis []int, err error) {
	rows, left := dense.New(len(live), min(most, len(live))), make([]float64, len(live))
	for i, j := range live {
		left[i] = 1 - level*s.noise(j)
	}
	for k := 0; k < rows.Cols && ctx.Err() == nil; k++ {
		best := floats.MaxIdx(left)
		if !(left[best] > 0) {
			break
		}
		pivot, products, scale := dense.Row(rows, best)[:k], dense.Row(s.c, live[best]), 1/math.Sqrt(left[best])
		basis = append(basis, live[best])
		left[best] = 0
		for i, j := range live {
			if row := dense.Row(rows, i); left[i] > 0 {
				row[k] = (products[j] - s.ISA.Dot(pivot, row)) * scale
				left[i] -= row[k] * row[k]
			}
		}
	}
	return basis, ctx.Err()
}
