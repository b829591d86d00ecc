//go:build openblas && cgo

package lapack

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/parallel"
)

func TestSizesPastInt32AreRefused(t *testing.T) {
	for _, a := range []blas64.General{
		{Rows: 1, Cols: 1, Stride: math.MaxInt32 + 1, Data: []float64{1}},
		{Rows: math.MaxInt32 + 1, Cols: 1, Stride: 1},
		{Rows: 50000, Cols: 50000, Stride: 50000},
	} {
		if err := (Backend{}).QR(t.Context(), a, []float64{0}); !errors.Is(err, ErrTooLarge) {
			t.Errorf("%d×%d, stride %d: got %v", a.Rows, a.Cols, a.Stride, err)
		}
	}
}

func TestCheckCatchesOneWrongEntry(t *testing.T) {
	err := checkProduct(func(n, k int, a, c []float64) {
		gramByGemm(n, k, a, c)
		if n > 200 {
			c[len(c)/2]++
		}
	})
	if !errors.Is(err, ErrFaulty) {
		t.Errorf("got %v", err)
	}
}

func TestMoreCallersThanBuffers(t *testing.T) {
	const n, callers = 150, 600
	defer SetThreads(Threads())
	SetThreads(1) // or the callers would take turns
	a := blas64.General{Rows: n, Cols: n, Stride: n, Data: make([]float64, n*n)}
	for i := range a.Data {
		a.Data[i] = 1
	}
	err := parallel.For(t.Context(), callers, callers, func(_, _ int) error {
		c := blas64.General{Rows: n, Cols: n, Stride: n, Data: make([]float64, n*n)}
		err := Backend{}.Syrk(t.Context(), blas.Trans, 1, a, 0, c)
		if err == nil && c.Data[n-1] != n {
			return fmt.Errorf("got %v, want %d", c.Data[n-1], n)
		}
		return err
	})
	if err != nil {
		t.Error(err)
	}
}

func Example() {
	u := blas64.General{Rows: 2, Cols: 2, Stride: 2, Data: []float64{2, 1, 0, 4}}
	b := blas64.General{Rows: 2, Cols: 1, Stride: 1, Data: []float64{4, 8}}
	err := Backend{}.Trsm(context.Background(), blas.NoTrans, u, b)
	fmt.Println(b.Data, err)
	// Output: [1 2] <nil>
}
