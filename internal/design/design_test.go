package design

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/postsel/postsel/kernel/infer"
)

func TestTextBecomesIndicators(t *testing.T) {
	d := Design{Response: "y", Intercept: true, Predictors: []Variable{{Name: "x"}, {Name: "g", Levels: []string{"a", "b", "c"}}}}
	names, _ := d.Columns()
	if got := d.expand(d.expand(nil, []float64{7, 0}), []float64{8, 2}); fmt.Sprint(names, got) != "[x g=b g=c] [7 0 0 8 0 1]" {
		t.Errorf("got %v, %v", names, got)
	}
}

func TestThinningOnlyWidens(t *testing.T) {
	rng, b, residuals := rand.New(rand.NewPCG(1, 1)), Binner{}, make([]float64, 200000)
	for i := range residuals {
		residuals[i] = rng.ExpFloat64() - 1
		b.Add(residuals[i], 1)
	}
	thinned := b.Residuals(0)
	for _, level := range []float64{0.2, 0.5, 0.95, 0.999} {
		for _, side := range []infer.Side{infer.TwoSided, infer.Lower, infer.Upper} {
			want, errExact := infer.HeldOut(residuals, level, side, math.Log(0.05))
			got, err := thinned.HalfWidth(level, side, 0.05)
			if gap := got - want.HalfWidth; errors.Join(errExact, err) != nil || !(gap >= 0 && gap <= 0.01*math.Abs(want.HalfWidth)) || len(thinned.Counts) > mostBins {
				t.Errorf("level %v, side %d, %d bins: got %v, want %v", level, side, len(thinned.Counts), got, want)
			}
		}
	}
}

func TestTheSplitHasItsShareAndNoPeriod(t *testing.T) {
	for _, share := range []float64{0.001, 0.1, 1.0 / 3, 0.5, 0.9} {
		held, other, count, even, both := Split(share, 1), Split(share, 2), 0.0, 0.0, 0.0
		for row := range 300000 {
			if held(row) {
				count++
				even += float64(row % 2)
				if other(row) {
					both++
				}
			}
		}
		if !(math.Abs(count-300000*share) <= 1 && math.Abs(even-count/2) < 2*math.Sqrt(count) && both < count) {
			t.Errorf("share %v: %v rows, %v of them odd, %v under both seeds", share, count, even, both)
		}
	}
}
