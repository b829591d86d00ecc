package score

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/reduced"
)

// chains is the route for large, nested models, in any order in the batch.
type chains struct{}

func (chains) claim(p *plan, large []int) (rest []int, err error) {
	bySize := slices.Clone(large)
	slices.SortStableFunc(bySize, func(i, j int) int { return len(p.models[i]) - len(p.models[j]) })
	for len(bySize) > 0 && p.ctx.Err() == nil {
		length := 1
		for length < len(bySize) && p.extends(p.models[bySize[length-1]], p.models[bySize[length]]) {
			length++
		}
		chain := bySize[:length]
		bySize = bySize[length:]
		if length < shortestChain || !p.set(p.models[chain[0]]) {
			rest = append(rest, chain...)
			continue
		}
		order := slices.Clone(p.models[chain[0]])
		for at := 1; at < length; at++ {
			next := p.models[chain[at]]
			if slices.Equal(order, next[:len(order)]) {
				next = next[len(order):]
			}
			for _, j := range next {
				if !p.has(j) {
					p.stamp[j] = p.now
					order = append(order, j)
				}
			}
		}
		p.queue(func(s *scorer) error { return s.scoreChain(chain, order) })
	}
	slices.Sort(rest)
	return rest, p.ctx.Err()
}

// extends reports whether b has distinct columns, and all of a's columns among them.
func (p *plan) extends(a, b []int) bool {
	if len(a) == len(b) {
		return slices.Equal(a, b)
	}
	return p.set(b) && !slices.ContainsFunc(a, func(j int) bool { return !p.has(j) })
}

// scoreChain scores models that are each a prefix of order, from one factor: the RSS of a prefix is the sum of the
// squares of y's coordinates past the prefix.
func (s *scorer) scoreChain(chain, order []int) error {
	live := s.d.Live(nil, order)
	y, independent, err := s.chainCoordinates(live)
	if err != nil {
		return err
	}
	rss, summed := 0.0, len(y)
	size, k := len(order), len(live)
	for _, i := range slices.Backward(chain) {
		for ; size > len(s.models[i]); size-- {
			if s.d.Ratio[order[size-1]] > 0 {
				k--
			}
		}
		if k > independent {
			if err := s.scoreOne(i); err != nil {
				return err
			}
			continue
		}
		for ; summed > k; summed-- {
			rss += y[summed-1] * y[summed-1]
		}
		s.accept(i, rss)
	}
	return nil
}

// chainCoordinates returns y in the basis that orthogonalises the columns in turn,
// and how many leading columns are beyond doubt independent.
func (s *scorer) chainCoordinates(columns []int) (y []float64, independent int, err error) {
	d, k := s.d, len(columns)
	if d.Safe {
		ok, err := s.factor(append(append(s.index[:0], columns...), d.P))
		if !ok {
			return nil, -1, err
		}
		for j := range k {
			y = append(y, s.triangle.At(j, k))
		}
		return append(y, 1/s.triangle.At(k, k)), k, nil
	}
	r, err := d.Triangle(s.ctx, columns)
	if err != nil {
		return nil, 0, err
	}
	// Forward substitution with growing signs estimates 1/σmin of each prefix,
	// with the columns scaled by their uncentred norms.
	sums := make([]float64, k)
	for independent < min(k, r.Rows, d.N-d.BaseRank()-1) {
		j := independent
		row := dense.Row(r, j)
		z := (sums[j] + math.Copysign(1/d.Ratio[columns[j]], sums[j])) / row[j]
		if !reduced.RankIsSure(10 * math.Abs(z)) { // the estimate is rough, and may be ten times too low
			break
		}
		d.ISA.Axpy(-z, row[j+1:k], sums[j+1:])
		independent++
	}
	return dense.Transpose(dense.Slice(r, 0, r.Rows, k, k+1)).Data, independent, nil
}
