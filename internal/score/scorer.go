package score

import (
	"sync"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/panel"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/work"
)

// scorer is a worker's share of a batch, with its scratch memory.
type scorer struct {
	batch
	scored, redone int // models that were scored by the batch's route, and by pivoted QR
	poller         work.Poller

	buckets                      []bucket
	laneIndex, index             []int
	order                        []int
	lanes, local, shared, vector []float64
	bitmap                       []uint64
	triangle                     panel.Triangle
	pivoted                      factor.Pivoted
}

var scorers = sync.Pool{New: func() any { return new(scorer) }}

// run calls task with a scorer.
func (b batch) run(task func(*scorer) error) error {
	s := scorers.Get().(*scorer)
	s.batch, s.scored, s.redone = b, 0, 0
	err := task(s)
	counts := b.problem.scored
	counts[b.route].Add(int64(s.scored))
	if s.redone > 0 {
		counts[len(counts)-1].Add(int64(s.redone))
	}
	if b.refits != nil {
		b.refits.Add(int64(s.redone))
	}
	s.batch = batch{}
	scorers.Put(s)
	return err
}

// poll counts a·b·c multiply-adds, and now and then returns the context's error.
func (s *scorer) poll(a, b, c int) error { return s.poller.Poll(s.ctx, dense.Work(a, b, c)) }

// accept records the RSS, as a fraction, of a model with no dependent columns except constant columns.
func (s *scorer) accept(i int, rss float64) {
	d := s.d
	rank := d.BaseRank() + len(s.models[i])
	if d.Constants > 0 {
		rank -= d.ConstantsIn(s.models[i])
	}
	s.dst[i] = Score{rss * d.TSS, rank}
	s.scored++
}

// believable reports whether an RSS from a Cholesky factor keeps the promise, given
// the 1-norm of the standardised coefficients and an estimate of 1/λmin.
func believable(d *factor.Problem, rss, norm, growth float64) bool {
	return reduced.EntryError*(1+norm)*(1+norm) <= reduced.Promise*rss && growth <= d.GrowthLimit
}

// In a Safe problem no pivot is below 1e-4, unless a model repeats a column, which leaves a pivot at rounding level.
// largestReciprocal is the reciprocal root of a pivot between those two levels. It decides no rank: a model that fails
// the test goes to pivoted QR.
const largestReciprocal = 1e5

// fillGram fills g with the Gram entries of the listed columns, of which only the last may be y. It serves where the
// problem is too wide to store a Gram matrix for the vector code to gather from.
func (s *scorer) fillGram(g blas64.General, index []int) error {
	gram, err := s.d.GramReader(s.ctx)
	for i := 0; i < len(index) && err == nil; i++ {
		row := dense.Row(g, i)
		gram.Row(row, index[i], index[:i])
		for j, entry := range row[:i] {
			g.Data[j*g.Stride+i] = entry
		}
		row[i] = s.d.Diagonal(index[i])
		err = s.poll(i, len(gram.Columns.Y), 1)
	}
	return err
}
