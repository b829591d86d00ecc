package reduced

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/simd"
)

// sampleRow returns row t of a sample of count rows out of n.
func sampleRow(t, count, n int) int {
	if n <= count {
		return t
	}
	// Steps of the golden ratio fall in with no period in the data.
	_, place := math.Modf(float64(t) * math.Phi)
	return int(place * float64(n))
}

// illConditioned reports whether a sample of rows shows that the Gram matrix would be refused. The answer is only a
// guess: either way of reducing is right.
//
// A sample shows dependence only among fewer columns than it has rows. So unless the data is very tall, the columns are
// tested in windows of neighbours, in two orders. In the caller's order, powers and indicators lie together. In the
// order of a random projection, twins lie together.
func illConditioned(ctx context.Context, m machine.Machine, l Layout, rows Rows) bool {
	n, cols := len(rows.Y), l.P+1
	if dense.Work(n, cols, cols) < leastScreened {
		return false
	}
	m, width := m.InWorker(), min(cols, screenColumns)
	if n/screenShare >= screenAspect*cols {
		width = cols
	}
	all := dense.Sequence(cols)
	sample, orders := sampleColumns(m.ISA, l, rows, all, screenAspect*width), [][]int{all}
	if width < cols {
		direction, keys := dense.Patternless(sample.Cols), make([]float64, cols)
		for j := range keys {
			keys[j] = math.Abs(m.ISA.Dot(direction, dense.Row(sample, j)))
		}
		orders = append(orders, make([]int, cols))
		floats.Argsort(keys, orders[1])
	}
	tau, part := Shift(cols)/Promise, dense.New(width, sample.Cols)
	for _, order := range orders {
		for from, to := 0, 0; to < cols; from = to - width/4 {
			to = min(from+width, cols)
			window := order[to-width : to]
			for i, j := range window {
				copy(dense.Row(part, i), dense.Row(sample, j))
			}
			if below(ctx, m, part, tau) && below(ctx, m, sampleColumns(m.ISA, l, rows, window, confirmFactor*sample.Cols), tau/2) {
				return true
			}
		}
	}
	return false
}

// sampleColumns returns the listed columns, as rows, on a sample of rows, standardised.
func sampleColumns(isa simd.ISA, l Layout, rows Rows, columns []int, count int) blas64.General {
	n, scratch := len(rows.Y), make([]float64, l.P+1)
	a, roots := dense.New(min(n, count), len(columns)), make([]float64, min(n, count))
	for t := range a.Rows {
		i, to := sampleRow(t, count, n), dense.Row(a, t)
		x := rows.X(i, scratch)
		for at, j := range columns {
			to[at] = rows.Y[i]
			if j < l.P {
				to[at] = x[j]
			}
		}
		roots[t] = math.Sqrt(rows.weight(i))
	}
	a = dense.Transpose(a)
	for j := range a.Rows {
		x := dense.Row(a, j)
		if l.Intercept {
			floats.AddConst(-x[0], x) // a constant becomes exactly zero
		}
		floats.Mul(x, roots)
		if l.Intercept {
			isa.Axpy(-isa.Dot(x, roots)/isa.Dot(roots, roots), roots, x)
		}
		if norm := isa.Norm(x); norm != 0 {
			simd.Scale(1/norm, x)
		}
	}
	return a
}

// below reports whether the correlations of the rows of a have an eigenvalue below tau.
func below(ctx context.Context, m machine.Machine, a blas64.General, tau float64) bool {
	g, backend := dense.New(a.Rows, a.Rows), m.For(ctx, dense.Work(a.Rows, a.Rows, a.Cols))
	err := backend.Syrk(ctx, blas.NoTrans, 1, a, 0, g)
	for j := range g.Rows {
		dense.Row(g, j)[j] = 1 - tau
	}
	return err != nil || backend.Cholesky(ctx, g) != nil
}
