package bench

import (
	"fmt"
	"math"
	"testing"
	"time"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// quadratic returns 2000 rows of p columns with all their products and squares. In the design "weak" every column and
// twelve more products matter a little. In "means" the columns have a mean of ten deviations.
func quadratic(seed, p int, design string) Data {
	rng, mean := Rand(seed), 0.0
	if design == "means" {
		mean = 10
	}
	d, _ := Quadratic(rng, 2000, p, mean)
	for term := 0; term < p+12 && design == "weak"; term++ {
		column, slope := term, 0.5/float64(1+term)
		if term >= p {
			column, slope = p+rng.IntN(p*(p+1)/2), 0.3*math.Pow(float64(1+term-p), -0.7)
		}
		for i := range d.Y {
			d.Y[i] += slope * d.X.At(i, column)
		}
	}
	return d
}

// BenchmarkHierarchy proves the best model by BIC among all products and squares of some columns.
func BenchmarkHierarchy(b *testing.B) {
	for _, p := range []int{15, 20, 25, 30} {
		_, requirements := Quadratic(Rand(1), 1, p, 0)
		f := Must(search.Unions(p*(p+3)/2, Requiring(requirements)...))(b)
		for _, design := range []string{"sparse", "means", "weak"} {
			b.Run(fmt.Sprintf("p=%d/data=%s", p, design), func(b *testing.B) {
				data := func(seed int) Data { return quadratic(seed, p, design) }
				medianOfSeeds(b, 10*time.Second, data, f, search.Options{Criterion: kernel.BIC, Overall: true})
			})
		}
	}
}
