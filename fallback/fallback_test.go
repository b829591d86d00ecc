package fallback_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/fallback"
	"github.com/postsel/postsel/internal/backendtest"
	"github.com/postsel/postsel/internal/simd"
)

func TestSuite(t *testing.T) {
	for _, isa := range simd.Available() {
		t.Run(isa.String(), func(t *testing.T) { backendtest.Run(t, fallback.Backend{ISA: isa.String(), Workers: 3}) })
	}
}

func TestWorkersDoNotChangeBits(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a large matrix")
	}
	factor := func(workers int) []float64 {
		rng := rand.New(rand.NewPCG(1, 1))
		a := blas64.General{Rows: 500, Cols: 400, Stride: 400, Data: make([]float64, 500*400)}
		for i := range a.Data {
			a.Data[i] = rng.NormFloat64()
		}
		if err := (fallback.Backend{Workers: workers}).QR(t.Context(), a, make([]float64, 400)); err != nil {
			t.Fatal(err)
		}
		return a.Data
	}
	if !slices.Equal(factor(1), factor(5)) {
		t.Error("one worker and five disagree")
	}
}

func TestBadSettings(t *testing.T) {
	for _, b := range []fallback.Backend{{Workers: -1}, {ISA: "mmx"}} {
		if b.Cholesky(t.Context(), blas64.General{}) == nil {
			t.Errorf("%+v was accepted", b)
		}
	}
}

func Example() {
	a := blas64.General{Rows: 2, Cols: 2, Stride: 2, Data: []float64{4, 2, 0, 17}}
	err := fallback.Backend{}.Cholesky(context.Background(), a)
	fmt.Println(a.Data, err)
	// Output: [2 1 0 4] <nil>
}
