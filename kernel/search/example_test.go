package search_test

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func ExampleAverage() {
	x := mat.NewDense(8, 2, []float64{1, 3, 2, 1, 3, 4, 4, 1, 5, 5, 6, 9, 7, 2, 8, 6})
	problem, err := kernel.New(x, []float64{2.1, 3.8, 6.2, 8.1, 9.7, 12.2, 13.9, 16.1})
	if err != nil {
		panic(err)
	}
	family, err := search.Unions(2)
	if err != nil {
		panic(err)
	}
	average, err := search.Average(context.Background(), problem, family, search.Options{})
	fmt.Printf("%.2f %v\n", average.Inclusion, err)
	// Output: [1.00 0.42] <nil>
}
