// Package backendtest is the one test suite that every linear algebra backend
// passes. Results are checked by multiplying back, and every matrix is padded
// with NaN, which shows a stray read or write.
package backendtest

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/machine"
)

// Run tests every operation of b.
func Run(t *testing.T, b machine.Backend) {
	s := suite{b, rand.New(rand.NewPCG(1, 2))}
	t.Run("Gemm", s.gemm)
	t.Run("Syrk", s.syrk)
	t.Run("Trsm", s.trsm)
	t.Run("Cholesky", s.cholesky)
	t.Run("QR", s.qr)
	t.Run("BadInput", s.badInput)
}

type suite struct {
	machine.Backend
	rng *rand.Rand
}

var transposes = []blas.Transpose{blas.NoTrans, blas.Trans}

// sizes returns orders around every tile and block edge, and the given large
// ones unless the tests are to be short.
func sizes(large ...int) []int {
	small := []int{0, 1, 2, 3, 4, 5, 8, 11, 12, 13, 23, 24, 25, 49}
	if testing.Short() {
		return small
	}
	return append(small, large...)
}

// padded returns a matrix with the given entries, and NaN between its rows.
func padded(rows, cols int, entry func(i, j int) float64) blas64.General {
	a := blas64.General{Rows: rows, Cols: cols, Stride: cols + 3, Data: make([]float64, rows*(cols+3))}
	for at := range a.Data {
		a.Data[at] = math.NaN()
		if at%a.Stride < cols {
			a.Data[at] = entry(at/a.Stride, at%a.Stride)
		}
	}
	return a
}

// random returns a matrix that is rows×cols after op t.
func (s suite) random(t blas.Transpose, rows, cols int) blas64.General {
	if t != blas.NoTrans {
		rows, cols = cols, rows
	}
	return padded(rows, cols, func(_, _ int) float64 { return s.rng.NormFloat64() })
}

func at(a blas64.General, i, j int) float64 { return a.Data[i*a.Stride+j] }

func clone(a blas64.General) blas64.General {
	return padded(a.Rows, a.Cols, func(i, j int) float64 { return at(a, i, j) })
}

// upper returns the upper triangle of a, with below under it.
func upper(a blas64.General, below float64) blas64.General {
	return padded(a.Rows, a.Cols, func(i, j int) float64 {
		if j < i {
			return below
		}
		return at(a, i, j)
	})
}

// product returns alpha·op(A)·op(B) + beta·C, by gonum.
func product(tA, tB blas.Transpose, alpha float64, a, b blas64.General, beta float64, c blas64.General) blas64.General {
	c = clone(c)
	if min(a.Rows, a.Cols, b.Rows, b.Cols) == 0 {
		return padded(c.Rows, c.Cols, func(i, j int) float64 { return beta * at(c, i, j) })
	}
	blas64.Gemm(tA, tB, alpha, a, b, beta, c)
	return c
}

// same fails unless got is within tolerance of want, and NaN just where want is.
func same(t *testing.T, got, want blas64.General, tolerance float64) {
	t.Helper()
	for i, w := range want.Data {
		if g := got.Data[i]; !(math.Abs(g-w) <= tolerance) && (!math.IsNaN(g) || !math.IsNaN(w)) {
			t.Fatalf("%d×%d: entry (%d, %d) is %v, want %v", want.Rows, want.Cols, i/want.Stride, i%want.Stride, g, w)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func unread(rows, cols int) blas64.General {
	return padded(rows, cols, func(_, _ int) float64 { return math.NaN() })
}

func (s suite) gemm(t *testing.T) {
	all := sizes(200, 277)
	for _, m := range all {
		for _, tA := range transposes {
			for _, tB := range transposes {
				n, k := all[s.rng.IntN(len(all))], all[s.rng.IntN(len(all))]
				a, b, c := s.random(tA, m, k), s.random(tB, k, n), s.random(blas.NoTrans, m, n)
				fresh := unread(m, n)
				must(t, s.Gemm(t.Context(), tA, tB, 1, a, b, 0, fresh))
				same(t, fresh, product(tA, tB, 1, a, b, 0, c), 1e-12)
				want := product(tA, tB, -0.5, a, b, 2, c)
				must(t, s.Gemm(t.Context(), tA, tB, -0.5, a, b, 2, c))
				same(t, c, want, 1e-12)
			}
		}
	}
}

func (s suite) syrk(t *testing.T) {
	for _, n := range sizes(277) {
		for _, k := range []int{0, 1, 7, 200} {
			for i, op := range transposes {
				a, c := s.random(op, n, k), s.random(op, n, n)
				got := upper(c, 7)
				must(t, s.Syrk(t.Context(), op, -0.5, a, 2, got))
				same(t, got, upper(product(op, transposes[1-i], -0.5, a, a, 2, c), 7), 1e-12)
			}
		}
	}
}

// triangle returns a well-conditioned upper triangle with a positive diagonal.
func (s suite) triangle(n int) blas64.General {
	return upper(padded(n, n, func(i, j int) float64 {
		if i == j {
			return 1 + s.rng.Float64()
		}
		return s.rng.NormFloat64() / float64(n)
	}), 0)
}

func (s suite) trsm(t *testing.T) {
	for _, n := range sizes(1031) {
		u := s.triangle(n)
		for _, cols := range []int{0, 1, 29} {
			for _, op := range transposes {
				want := s.random(blas.NoTrans, n, cols)
				b := product(op, blas.NoTrans, 1, u, want, 0, want)
				must(t, s.Trsm(t.Context(), op, upper(u, math.NaN()), b))
				same(t, b, want, 1e-12)
			}
		}
	}
}

func (s suite) cholesky(t *testing.T) {
	for _, n := range sizes(130, 401) {
		u := s.triangle(n)
		a := upper(product(blas.Trans, blas.NoTrans, 1, u, u, 0, u), 7)
		for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
			if b := clone(a); n > 0 {
				b.Data[(n-1)*b.Stride+n-1] = bad
				if err := s.Cholesky(t.Context(), b); !errors.Is(err, mat.ErrNotPSD) {
					t.Errorf("order %d with a last entry of %v: got %v", n, bad, err)
				}
			}
		}
		must(t, s.Cholesky(t.Context(), a))
		same(t, a, upper(u, 7), 1e-13)
	}
}

func (s suite) qr(t *testing.T) {
	for _, m := range sizes(260) {
		for _, n := range sizes(210) {
			scale := []float64{1, 1e-200, 1e200}[s.rng.IntN(3)]
			want := padded(m, n, func(_, j int) float64 { return scale * s.rng.NormFloat64() * float64(j%5) / 4 })
			a, tau := clone(want), make([]float64, min(m, n))
			must(t, s.QR(t.Context(), a, tau))
			same(t, padded(m, n, func(i, j int) float64 { return at(a, i, j) }), a, 0)
			back := upper(a, 0)
			for k := len(tau) - 1; k >= 0; k-- {
				v := padded(m, 1, func(i, _ int) float64 { return [3]float64{0, 1, at(a, i, k)}[min(max(i-k+1, 0), 2)] })
				w := product(blas.Trans, blas.NoTrans, 1, v, back, 0, unread(1, n))
				blas64.Gemm(blas.NoTrans, blas.NoTrans, -tau[k], v, w, 1, back)
			}
			same(t, back, want, 1e-13*scale)
		}
	}
}

func (s suite) badInput(t *testing.T) {
	ctx, no := t.Context(), blas.NoTrans
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	square, oblong := s.triangle(3), s.random(no, 3, 2)
	short, narrow := square, square
	short.Data, narrow.Stride = short.Data[:5], 2
	for name, c := range map[string]struct{ got, want error }{
		"Gemm shapes":     {s.Gemm(ctx, no, no, 1, oblong, square, 0, square), mat.ErrShape},
		"Gemm transpose":  {s.Gemm(ctx, 0, no, 1, square, square, 0, square), mat.ErrShape},
		"Syrk shapes":     {s.Syrk(ctx, blas.Trans, 1, oblong, 0, square), mat.ErrShape},
		"Trsm shapes":     {s.Trsm(ctx, no, oblong, square), mat.ErrShape},
		"Trsm singular":   {s.Trsm(ctx, no, padded(3, 3, func(_, _ int) float64 { return 0 }), oblong), mat.ErrSingular},
		"Cholesky shape":  {s.Cholesky(ctx, oblong), mat.ErrShape},
		"short data":      {s.Cholesky(ctx, short), mat.ErrShape},
		"short stride":    {s.Cholesky(ctx, narrow), mat.ErrShape},
		"negative size":   {s.Cholesky(ctx, blas64.General{Rows: -1, Cols: -1}), mat.ErrShape},
		"QR short factor": {s.QR(ctx, square, nil), mat.ErrShape},
		"cancelled":       {s.Cholesky(cancelled, square), context.Canceled},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}
