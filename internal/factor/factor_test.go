package factor_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
)

func TestPivotedJudgesRankAndRSS(t *testing.T) {
	for seed, kind := range Kinds {
		data := Design(Rand(seed), kind, 50, 12)
		d, truth := Inside(t, data.Problem(t)).Problem, data.Oracle().Score(dense.Sequence(12))
		var q factor.Pivoted
		Check(t, q.Factor(t.Context(), d, Rand(seed).Perm(12)))
		for _, s := range []factor.Score{q.Score, Must(d.Full(t.Context()))(t)} {
			if !truth.Holds(kernel.Score{RSS: s.RSS * d.TSS, Rank: s.Rank}) {
				t.Errorf("%s: got %v, want %v", kind, s, truth)
			}
		}
	}
}

func TestInverseGivesTheCostOfDropping(t *testing.T) {
	data := Design(Rand(1), "plain", 60, 20)
	Machines(t, func(t *testing.T, opts ...kernel.Option) {
		d, all := Inside(t, data.Problem(t, opts...)), dense.Sequence(20)
		ended, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := d.InverseOf(ended, all); !errors.Is(err, context.Canceled) {
			t.Errorf("after the context ended: %v", err)
		}
		inverse := Must(d.InverseOf(t.Context(), all))(t)
		for j := range all {
			row := dense.Row(inverse.Bordered, j)
			if got, want := (inverse.RSS+row[20]*row[20]/row[j])*d.TSS, data.QR(slices.Delete(slices.Clone(all), j, j+1), nil, true); !Near(got, want) {
				t.Errorf("without column %d: got %v, want %v", j, got, want)
			}
		}
		if again := Must(d.InverseOf(t.Context(), all))(t); again != inverse {
			t.Error("the inverse was not shared")
		}
	})
}
