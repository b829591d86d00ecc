package exact

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/simd"
)

// SearchBy runs one tree alone, and reports whether it suits the family.
func SearchBy(j board.Job, relaxed bool) (*board.Board, bool, error) {
	e, all := newSearch(j, math.Inf(1)), j.Family.All()
	r, live := &runner{share: 1, plant: e.plantRelaxed}, j.D.Live(nil, all)
	if e.alone = true; !relaxed {
		r.plant = func() (traversal, error) { return e.plantDropping(live, nil) }
	}
	err := e.board.Offer(j.Ctx, j.Family.Smallest(), math.Inf(1))
	for err == nil && !math.IsInf(floats.Min(e.remaining), 1) {
		err = e.turn(r)
	}
	if errors.Is(err, errUnfit) {
		return nil, false, nil
	}
	return e.board, true, err
}

// Relaxation is one of a family, with its D so many times too large.
type Relaxation struct {
	*relaxation
	Proven bool // whether that D passes the proof
}

func Relax(j board.Job, price, spoil float64) (*Relaxation, error) {
	r, err := newRelaxation(j.Ctx, j.D.Problem, j.Family.Forced, j.Family.Groups, price)
	if r == nil {
		return nil, err
	}
	d := slices.Clone(r.d)
	for g := range d {
		d[g] = min(spoil*d[g], (1+d[g])/2)
	}
	r.setDiagonal(d)
	proven, err := (&scaler{relaxation: r, ctx: j.Ctx, on: j.D.Problem, u: dense.New(len(r.c), len(r.c))}).factor(d)
	return &Relaxation{r, proven}, err
}

// Bound returns one on the RSS plus the price of the free columns, after some rounds of descent, and
// one on the RSS.
func (r *Relaxation) Bound(fixed, free []int, price float64, rounds int) (dual, floor float64) {
	p := point{beta: simd.Aligned(len(r.c)), gradient: simd.Aligned(len(r.c)), price: price}
	for r.renew(&p); rounds > 0; rounds-- {
		r.descend(&p, fixed, free)
	}
	dual, _ = r.values(&p, fixed, free, make([]float64, len(free)))
	return r.layout.narrow(dual), r.layout.narrow(r.floor)
}
