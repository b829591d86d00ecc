package relaxed_test

import (
	"math"
	"testing"

	"github.com/postsel/postsel/internal/exact/relaxed"
	. "github.com/postsel/postsel/internal/fixture"
)

// violations counts the nodes whose bound is above a model of theirs, by an oracle of 32 digits.
func violations(t *testing.T, spoil float64) (nodes, above, proven int) {
	for seed := range Seeds(180) {
		s, rng := NewSetting(t, seed, 10), Rand(seed)
		j, oracle := Job(t, s.Problem, s.Rules(), 1), s.Oracle()
		r := Must(relaxed.Relax(j, float64(seed%2)*0.01, spoil))(t)
		for node := 0; node < 6 && r != nil; node++ {
			order := rng.Perm(len(j.Family.Groups))
			fixed, free, price := order[:node/2], order[min(len(order), node/2+node%2):], math.Pow(10, -1-4*rng.Float64())
			dual, floor := r.Bound(fixed, free, price, []int{0, 1, 30, 300}[rng.IntN(4)])
			least, leastRSS := math.Inf(1), math.Inf(1)
			for mask := range 1 << len(free) {
				in, columns := make([]bool, len(order)), 0
				for _, g := range fixed {
					in[g] = true
				}
				for at, g := range free {
					in[g], columns = mask>>at&1 == 1, columns+(mask>>at&1)*len(j.Family.Groups[g])
				}
				rss := oracle.Score(j.Family.Model(in)).RSS / j.D.TSS
				least, leastRSS = min(least, rss+price*float64(columns)), min(leastRSS, rss)
			}
			nodes++
			if !(dual <= least && floor <= leastRSS) {
				above++
				if r.Proven {
					proven++
				}
			}
		}
	}
	return nodes, above, proven
}

func TestRelaxationIsBelowEveryModel(t *testing.T) {
	if nodes, above, _ := violations(t, 1); above > 0 || nodes < 3*Seeds(180) {
		t.Errorf("%d of %d bounds are too high", above, nodes)
	}
}

func TestAnInfeasibleDiagonalIsCaught(t *testing.T) {
	if _, above, proven := violations(t, 3); above == 0 || proven > 0 {
		t.Errorf("%d bounds are too high, and %d of those passed the proof", above, proven)
	}
}
