package relaxed

import (
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/exact/tree"
)

// Relaxation is one of a family, with its D so many times too large.
type Relaxation struct {
	*relaxation
	Proven bool // whether that D passes the proof
}

func Relax(j board.Job, price, spoil float64) (*Relaxation, error) {
	r, err := newRelaxation(j, tree.WholeFrame(j.D.Problem), j.Family.Forced, j.Family.Groups, price)
	if r == nil {
		return nil, err
	}
	d := slices.Clone(r.d)
	for g := range d {
		d[g] = min(spoil*d[g], (1+d[g])/2)
	}
	r.setDiagonal(d)
	proven, err := newBuilder(j.Ctx, j.D.Problem, r).feasible(d)
	return &Relaxation{r, proven}, err
}

// Bound returns one on the RSS plus the price of the free columns, after some rounds of descent, and
// one on the RSS.
func (r *Relaxation) Bound(fixed, free []int, price float64, rounds int) (dual, floor float64) {
	p := r.newPoint(price)
	for range rounds {
		r.descend(&p, fixed, free)
	}
	dual, _ = r.values(&p, fixed, free, make([]float64, len(free)))
	return r.layout.Narrow(dual), r.layout.Narrow(r.floor)
}
