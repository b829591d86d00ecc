package kernel

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/panel"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/reduced"
)

// Model is a set of zero-based columns, in any order. The intercept is implied.
type Model []int

// Score is how well a model fits.
type Score struct {
	// RSS is the residual sum of squares.
	RSS float64
	// Rank counts the intercept and the independent columns: the paper's |m|,
	// reduced as in its Remark 6.2.
	Rank int
}

// Score sets dst[i] to the score of models[i]; the lengths must agree. It allocates
// nothing for each model. After an error dst is unspecified.
//
// Large batches are fastest. Large models that lack few columns, are nested, or
// follow each other with most columns in common share their work, so the last
// bits of their RSS can depend on the rest of the batch.
func (p *Problem) Score(ctx context.Context, dst []Score, models []Model) error {
	d, err := p.data()
	if err != nil {
		return err
	}
	if len(dst) != len(models) {
		return fmt.Errorf("postsel: %w: room for %d scores, and %d models", ErrShape, len(dst), len(models))
	}
	b := call{ctx, d, dst, models}
	// A small model's score does not depend on its neighbours, so the ranges may
	// depend on the number of workers.
	size := min(max(len(models)/(8*d.Workers), 128), 4096)
	var large atomic.Bool
	err = parallel.Ranges(ctx, d.Workers, len(models), size, func(_, from, to int) error {
		return b.run(func(s *scorer) error {
			found, err := s.scoreSmall(from, to)
			if found {
				large.Store(true)
			}
			return err
		})
	})
	if err == nil && large.Load() {
		return b.scoreLarge()
	}
	if len(models) == 0 {
		return ctx.Err()
	}
	return err
}

// call is one call of Score.
type call struct {
	ctx    context.Context
	d      *reduced.Data
	dst    []Score
	models []Model
}

// scorer is a worker's share of a batch, with its scratch memory.
type scorer struct {
	call
	scored [reduced.Routes]int
	work   int // multiply-adds since the context was last asked

	buckets                      []bucket
	laneIndex, index             []int
	order                        []int
	lanes, local, shared, vector []float64
	bitmap                       []uint64
	triangle                     panel.Triangle
	pivoted                      reduced.Pivoted
}

var scorers = sync.Pool{New: func() any { return new(scorer) }}

// run calls task with a scorer.
func (b call) run(task func(*scorer) error) error {
	s := scorers.Get().(*scorer)
	s.call, s.scored = b, [reduced.Routes]int{}
	err := task(s)
	for route, count := range s.scored {
		if count > 0 {
			b.d.Scored[route].Add(int64(count))
		}
	}
	s.call = call{}
	scorers.Put(s)
	return err
}

// spend counts work, and every millisecond or so asks whether to go on.
func (s *scorer) spend(work int) error {
	if s.work += work; s.work < 1<<20 {
		return nil
	}
	s.work = 0
	return s.ctx.Err()
}

// accept records the RSS, as a fraction, of a model with no dependent columns
// except constant ones.
func (s *scorer) accept(i int, rss float64, route int) {
	d := s.d
	rank := d.BaseRank() + len(s.models[i])
	if d.Constants > 0 {
		for _, j := range s.models[i] {
			if d.Ratio[j] == 0 {
				rank--
			}
		}
	}
	s.dst[i] = Score{rss * d.TSS, rank}
	s.scored[route]++
}

// believable reports whether an RSS from a Cholesky factor keeps the promise, given
// the 1-norm of the standardised coefficients and an estimate of 1/λmin.
func believable(d *reduced.Data, rss, norm, growth float64) bool {
	return reduced.EntryError*(1+norm)*(1+norm) <= reduced.Promise*rss && growth <= d.GrowthLimit
}

// In a Safe problem no pivot is below 1e-4, unless a model repeats a column; then
// one is at rounding level. This is the reciprocal root of a pivot between the two.
const largestReciprocal = 1e5

// redo scores model i by pivoted QR.
func (s *scorer) redo(i int) error {
	if err := s.pivoted.Factor(s.ctx, s.d, s.models[i]); err != nil {
		return err
	}
	s.dst[i] = Score{s.pivoted.RSS * s.d.TSS, s.pivoted.Rank}
	s.scored[reduced.RouteQR]++
	k := len(s.models[i]) + 1
	return s.spend(k * k * min(s.d.N, s.d.P))
}

// computeGram fills g with the Gram entries of the listed
// columns, for a problem too wide to store them all.
func (s *scorer) computeGram(g blas64.General, index []int) error {
	columns, err := s.d.Columns(s.ctx)
	for i := 0; i < len(index) && err == nil; i++ {
		row, x := reduced.Row(g, i), reduced.Row(columns, index[i])
		for j, c := range index[:i] {
			row[j] = s.d.ISA.Dot(x, reduced.Row(columns, c))
			g.Data[j*g.Stride+i] = row[j]
		}
		row[i] = s.d.Diagonal(index[i])
		err = s.spend(i * len(x))
	}
	return err
}
