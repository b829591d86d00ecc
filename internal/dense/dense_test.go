package dense

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
)

func TestGatherInPlaceAndTranspose(t *testing.T) {
	a := New(9, 9)
	for at := range a.Data {
		a.Data[at] = float64(at)
	}
	if got := Row(Transpose(Slice(a, 0, 9, 2, 4)), 1); !slices.Equal(got, []float64{3, 12, 21, 30, 39, 48, 57, 66, 75}) {
		t.Errorf("column 3 is %v", got)
	}
	small := blas64.General{Rows: 2, Cols: 2, Stride: 2, Data: a.Data}
	GatherUpper(small, a, []int{1, 4})
	if a.Data[0] != 10 || a.Data[1] != 13 || a.Data[3] != 40 {
		t.Errorf("gathered %v", a.Data[:4])
	}
}

func TestProductsOfSizesDoNotWrap(t *testing.T) {
	if Work(1<<30, 1<<30, 1<<30) != 0x1p90 || Fits(math.MaxInt/4, 1) || !Fits(1000, 1000) {
		t.Error("a product wrapped")
	}
}
