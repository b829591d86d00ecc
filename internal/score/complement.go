package score

import (
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/simd"
)

// complements is the route for large models that lack few columns of a Stable problem, if there are enough such models
// to repay the problem's inverse.
type complements struct{}

func (complements) claim(p *plan, large []int) (rest []int, err error) {
	d := p.d
	if !d.Stable {
		return large, nil
	}
	var near []int
	cost := 0.0 // of factoring them, in units of the full model
	for _, i := range large {
		if k := len(p.models[i]); k <= d.P && d.P-k <= min(k/2, mostLacking) {
			share := float64(k) / float64(d.P)
			near = append(near, i)
			cost += share * share * share
		} else {
			rest = append(rest, i)
		}
	}
	if cost < inverseCost {
		return large, nil
	}
	inverse, err := d.InverseOf(p.ctx, d.Live(nil, dense.Sequence(d.P)))
	for part := range slices.Chunk(near, complementModels) {
		p.queue(func(s *scorer) error { return s.scoreComplements(part, inverse) })
	}
	return rest, err
}

// scoreComplements runs the lanes on the rows of the inverse that each model lacks.
func (s *scorer) scoreComplements(models []int, inverse *factor.Inverse) error {
	d, w := s.d, s.d.ISA.Width()
	present := marks{stamp: make([]int, d.P)}
	// Each model's missing rows are lacks[starts[at]:starts[at+1]].
	lacks, starts, most := s.order[:0], make([]int, 1, len(models)+1), 0
	for at, i := range models {
		present.set(s.models[i])
		for row, j := range inverse.Columns {
			if !present.has(j) {
				lacks = append(lacks, row)
			}
		}
		starts, most = append(starts, len(lacks)), max(most, len(lacks)-starts[at])
	}
	s.order = lacks
	score := func(group []int, k int) error {
		index := s.startLanes(k, len(group), len(inverse.Columns))
		for lane, at := range group {
			for j, row := range lacks[starts[at]:starts[at+1]] {
				index[j*w+lane] = row
			}
		}
		var pivots simd.LanePair
		s.factorLanes(inverse.Bordered, index, k+1, &pivots)
		for lane, at := range group {
			s.dst[models[at]] = Score{(inverse.RSS - pivots[lane]) * d.TSS, d.BaseRank() + len(inverse.Columns) - k}
		}
		s.scored += len(group)
		return s.poll(k, k, k)
	}
	return s.inGroups(starts, most, score)
}
