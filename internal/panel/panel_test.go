package panel

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/simd"
)

// The matrix min(i, j) + 1 has a factor of ones, and a tridiagonal inverse.
func TestCholeskyBackAndInverse(t *testing.T) {
	for _, isa := range simd.Available() {
		for _, n := range []int{1, 3, 8, 25, 61} {
			order := simd.RoundUp(n, simd.MaxWidth)
			square := func() View { return View{Data: make([]float64, order*order), Down: order, Across: 1, Rows: n, Cols: n} }
			a, u, v := square(), square(), square()
			for at := range a.Data {
				a.Data[at] = float64(min(at/order, at%order) + 1)
			}
			var tr Triangle
			tr.Reset(isa, n)
			good, err := tr.Cholesky(t.Context(), func(j int) { tr.Load(a, j) })
			tr.StoreFactor(u)
			x := slices.Repeat([]float64{1}, n)
			tr.Back(x)
			err = errors.Join(err, AddInverse(t.Context(), isa, 2, u, v))
			if err != nil || good != n || x[n-1] != 1 || floats.Norm(x, 1) != 1 {
				t.Fatalf("%s, order %d: %d pivots, solution %v, %v", isa, n, good, x, err)
			}
			for i := range n {
				for j := i; j < n; j++ {
					want := map[int]float64{0: min(2, float64(n-i)), 1: -1}[j-i]
					if u.Data[u.Index(i, j)] != 1 || v.Data[v.Index(i, j)] != want {
						t.Fatalf("%s, order %d, at (%d, %d): factor %v, inverse %v", isa, n, i, j, u.Data[u.Index(i, j)], v.Data[v.Index(i, j)])
					}
				}
			}
			a.Data[a.Index(n/2, n/2)] = math.NaN()
			tr.Reset(isa, n)
			if good, _ := tr.Cholesky(t.Context(), func(j int) { tr.Load(a, j) }); good != n/2 {
				t.Errorf("%s, order %d: %d pivots came before a NaN at %d", isa, n, good, n/2)
			}
		}
	}
}

func TestUnpackUndoesPack(t *testing.T) {
	for _, isa := range simd.Available() {
		a, b := View{Data: make([]float64, 19*21), Down: 21, Across: 1, Rows: 19, Cols: 21}, View{Down: 21, Across: 1, Rows: 19, Cols: 21}
		floats.Span(a.Data, 1, 2)
		for _, turn := range []func(View) View{View.T, View.Flip, func(v View) View { return v }} {
			panels, ps := make([]float64, 24*24), 24*isa.Width()
			b.Data = make([]float64, len(a.Data))
			turn(a).Pack(isa, panels, ps)
			turn(b).Unpack(isa, panels, ps)
			if !slices.Equal(a.Data, b.Data) {
				t.Errorf("%s: got %v", isa, b.Data)
			}
		}
	}
}
