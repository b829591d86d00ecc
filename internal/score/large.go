package score

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/panel"
	"github.com/postsel/postsel/internal/simd"
)

// large is the route for models that share nothing, and may have independent columns.
type large struct{}

func (large) claim(p *plan, pending []int) (rest []int, err error) {
	// The largest go first, so that the workers end together.
	slices.SortFunc(pending, func(i, j int) int { return len(p.models[j]) - len(p.models[i]) })
	for _, i := range pending {
		if saturated(p.d, len(p.models[i])) {
			rest = append(rest, i)
		} else {
			p.queue(func(s *scorer) error { return s.scoreOne(i) })
		}
	}
	return rest, nil
}

// saturated reports whether k columns are surely dependent.
func saturated(d *factor.Problem, k int) bool { return k-d.Constants >= d.N || k > d.P }

// scoreOne scores a large model by a blocked Cholesky factorisation of its own.
func (s *scorer) scoreOne(i int) error {
	model, d := s.models[i], s.d
	k := len(model)
	if saturated(d, k) {
		return s.redo(i)
	}
	ok, err := s.factor(append(s.ascending(model), d.P))
	if err != nil {
		return err
	}
	if !ok {
		return s.redo(i)
	}
	last := 1 / s.triangle.At(k, k)
	if rss := last * last; d.Safe || believable(d, rss, floats.Norm(s.coefficients(k), 1), s.triangle.Growth(s.vector)) {
		s.accept(i, rss)
		return nil
	}
	return s.redo(i)
}

// ascending returns the model's columns in order, in s.index, so that the gather reads
// each row of the Gram matrix from left to right. A bitmap sorts them in linear time.
func (s *scorer) ascending(model []int) []int {
	s.bitmap = append(s.bitmap[:0], make([]uint64, s.d.P/64+1)...)
	index := s.index[:0]
	for _, j := range model {
		s.bitmap[j>>6] |= 1 << (j & 63)
	}
	for at, word := range s.bitmap {
		for ; word != 0; word &= word - 1 {
			index = append(index, at<<6+bits.TrailingZeros64(word))
		}
	}
	if len(index) < len(model) { // the factorisation must see the repeats
		return append(index[:0], model...)
	}
	return index
}

// coefficients returns, in s.vector, the regression of column k of s.triangle on the columns before it.
func (s *scorer) coefficients(k int) []float64 {
	s.vector = simd.Grow(s.vector, k)
	for j := range k {
		s.vector[j] = s.triangle.At(j, k)
	}
	s.triangle.Back(s.vector)
	return s.vector
}

// factor sets s.triangle to the Cholesky factor of the Gram matrix of the listed
// columns, and reports whether all pivots were clear of rounding level. It takes
// over index as s.index.
func (s *scorer) factor(index []int) (bool, error) {
	d, m, g := s.d, len(index), s.d.Gram
	s.index = index
	if g.Data == nil {
		g = s.localSquare(m)
		if err := s.fillGram(g, index); err != nil {
			return false, err
		}
		for j := range index {
			index[j] = j
		}
	}
	cholesky := s.factorPanels
	if d.TakesC(s.ctx, dense.Work(m, m, m)/6) {
		cholesky = s.factorOnBackend
	}
	ok, err := cholesky(g, m)
	for j := 0; ok && j < m; j++ {
		ok = math.Abs(s.triangle.At(j, j)) < largestReciprocal
	}
	return ok, err
}

func (s *scorer) localSquare(m int) blas64.General {
	s.local = simd.Grow(s.local, m*m)
	return blas64.General{Rows: m, Cols: m, Stride: m, Data: s.local}
}

func (s *scorer) factorPanels(g blas64.General, m int) (bool, error) {
	isa, t := s.d.ISA, &s.triangle
	w := isa.Width()
	for len(s.index)%w != 0 { // any column will do as padding
		s.index = append(s.index, s.index[0])
	}
	t.Reset(isa, m)
	good, err := t.Cholesky(s.ctx, func(j int) { isa.GatherPanel(t.Panel(j), g.Data, g.Stride, s.index[j:], s.index[:j+w]) })
	return good == m, err
}

func (s *scorer) factorOnBackend(g blas64.General, m int) (bool, error) {
	a := s.localSquare(m) // which may be g, with the identity for an index
	dense.GatherUpper(a, g, s.index)
	definite, err := s.d.Definite(s.ctx, a)
	if definite {
		s.triangle.LoadFactor(s.d.ISA, panel.ViewOf(a))
	}
	return definite, err
}
