package factor

import (
	"context"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/reduced"
)

// Spans tells which models span the same space, as a model with one twin and a model with the other twin do. Such
// models have the same RSS, but each is computed with its own rounding, and rounding must not choose between them.
type Spans struct {
	d *Problem // nil if the columns are independent, so that each model has a span of its own
}

// Spans returns the Spans of the problem.
func (d *Problem) Spans() Spans {
	if d.Stable && d.Constants == 0 {
		return Spans{}
	}
	return Spans{d}
}

// Shared reports whether two models may have the same span.
func (s Spans) Shared() bool { return s.d != nil }

// Spread bounds the difference in RSS, as a fraction, between a model with this RSS and another of the same span. Each
// of the two keeps the promise of accuracy, or has a residual in error by what is left of a dependent column.
func (s Spans) Spread(rss float64) float64 {
	if s.d == nil {
		return 0
	}
	return 2*reduced.Promise*rss + 2*reduced.RankTolerance*math.Sqrt(rss)
}

// Same reports whether two models of this rank have the same span. It costs a fit of their union.
func (s Spans) Same(a, b []int, rank int) bool {
	if s.d == nil {
		return false
	}
	union := slices.Concat(a, b)
	slices.Sort(union)
	score, err := s.d.ScoreOf(context.Background(), slices.Compact(union))
	return err == nil && score.Rank == rank
}
