package machine

import (
	"context"
	"errors"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
)

// numbered returns a matrix inside a wider one, with entry (i, j) = 1000i + j.
func numbered(rows, cols int) blas64.General {
	a := dense.Slice(dense.New(rows, cols+3), 0, rows, 1, cols+1)
	for i := range rows {
		for j := range cols {
			dense.Row(a, i)[j] = float64(1000*i + j)
		}
	}
	return a
}

func wantEntries(t *testing.T, a blas64.General, err error, want func(i, j int) int) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	for i := range a.Rows {
		for j, v := range dense.Row(a, i) {
			if v != float64(want(i, j)) {
				t.Fatalf("%d×%d: entry (%d, %d) is %v, want %d", a.Rows, a.Cols, i, j, v, want(i, j))
			}
		}
	}
}

func TestTransposeAndMirror(t *testing.T) {
	m, sizes := Machine{Workers: 3}, []int{0, 1, 3, 4, 8, 15, 17, 64, 67, 531}
	for _, rows := range sizes {
		for _, cols := range sizes {
			a, err := m.Transposed(t.Context(), numbered(rows, cols))
			if a.Rows != cols || a.Cols != rows {
				t.Fatalf("the transpose of %d×%d is %d×%d", rows, cols, a.Rows, a.Cols)
			}
			wantEntries(t, a, err, func(i, j int) int { return 1000*j + i })
		}
		a := numbered(rows, rows)
		wantEntries(t, a, m.Mirror(t.Context(), a), func(i, j int) int { return 1000*min(i, j) + max(i, j) })
	}
}

func TestStripsStopWithTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	filled := 0
	err := Machine{Workers: 1}.Strips(ctx, dense.New(1000, 1), func(from, to int) {
		filled += to - from
		cancel()
	})
	if !errors.Is(err, context.Canceled) || filled > 100 {
		t.Errorf("filled %d rows, with error %v", filled, err)
	}
}
