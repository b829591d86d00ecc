package coverage

import "testing"

func TestTheQuickBoundIsBelowAndNear(t *testing.T) {
	for _, n := range []int{5, 30, 200, 5000} {
		for _, logRisk := range []float64{-0.1, -3, -40, -900} {
			before := 0.0
			for rank := 1; rank < n-1; rank += 1 + n/7 {
				law := NewLaw(n, rank, false)
				c, least := law.Multiplier(0.95, logRisk), law.LeastMultiplier(0.95, logRisk)
				if !(least <= c) || logRisk == -40 && n >= 200 && !(least > 0.8*c) {
					t.Errorf("n=%d, rank %d, log-risk %v: %v bounds %v", n, rank, logRisk, least, c)
				}
				// Searches rely on this where a model's rank may be below its size.
				if logRisk <= -3 && !(c >= before) {
					t.Errorf("n=%d, log-risk %v: the multiplier falls to %v at rank %d", n, logRisk, c, rank)
				}
				before = c
			}
		}
	}
}
