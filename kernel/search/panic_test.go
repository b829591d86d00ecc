package search_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/dense"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// recovered returns what do panics with. TestMain then finds any worker that it left behind.
func recovered(do func()) (value any) {
	defer func() { value = recover() }()
	do()
	return nil
}

// faultyMatrix panics in its last rows, which a second worker reads.
type faultyMatrix struct {
	mat.Matrix
	from int
}

func (m faultyMatrix) At(i, j int) float64 {
	if i == m.from && j == 3 {
		panic("boom")
	}
	return m.Matrix.At(i, j)
}

func TestAPanicInTheDataReachesTheCaller(t *testing.T) {
	for _, shape := range [][2]int{{40000, 6}, {20, 3000}} {
		d := Gaussian(Rand(1), shape[0], shape[1], 0, 2, 1)
		for row := 1; row < shape[0]; row += shape[0] / 7 {
			got := recovered(func() { Must(kernel.New(faultyMatrix{d.X, row}, d.Y, kernel.WithWorkers(4)))(t) })
			if got != "boom" {
				t.Errorf("%v, row %d: recovered %v", shape, row, got)
			}
		}
	}
}

func TestAPanicInProgressReachesTheCaller(t *testing.T) {
	p := Gaussian(Rand(1), 300, 150, 0.5, 0, 1).Problem(t, kernel.WithWorkers(3))
	o := search.Options{Progress: func(search.Progress) { panic("boom") }}
	long := Unions(t, 150, search.Exclude(dense.Sequence(150)[45:]...))
	for name, run := range map[string]func(){
		"exact":   func() { Must(search.Exact(t.Context(), p, Unions(t, 150), o))(t) },
		"sweep":   func() { Must(search.Sweep(t.Context(), p, long, o))(t) },
		"average": func() { Must(search.Average(t.Context(), p, long, o))(t) },
	} {
		if got := recovered(run); got != "boom" {
			t.Errorf("%s: recovered %v", name, got)
		}
	}
}
