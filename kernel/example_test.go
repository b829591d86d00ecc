package kernel_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/kernel"
)

func Example() {
	x := mat.NewDense(7, 2, []float64{1, 0, 2, 1, 3, 0, 4, 1, 5, 1, 6, 0, 7, 0})
	p, err := kernel.New(x, []float64{1, 3, 2, 5, 4, 7, 6})
	if err != nil {
		log.Fatal(err)
	}
	models := []kernel.Model{{}, {0}, {0, 1}}
	scores := make([]kernel.Score, len(models))
	if err := p.Score(context.Background(), scores, models); err != nil {
		log.Fatal(err)
	}
	for i, s := range scores {
		fmt.Printf("%v: RSS %.3f, rank %d\n", models[i], s.RSS, s.Rank)
	}
	// Output:
	// []: RSS 28.000, rank 1
	// [0]: RSS 5.679, rank 2
	// [0 1]: RSS 5.204, rank 3
}
