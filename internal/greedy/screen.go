package greedy

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// screen spares a vectorSweep the residuals of the single columns outside the model, which
// would be a second copy of the data. It knows two numbers for each: the product with y's
// residual, and the square of its own. Those tell, within a margin, which few could be the
// best to add; the sweep works those out in full.
//
// Each vector that the sweep follows has a shadow, its products with all columns, which
// takes the same updates. A pass over the data for many vectors costs little more than one
// for a single vector, so the likeliest next columns get their shadows together.
type screen struct {
	*vectorSweep
	singles   []int // by group: its one live column, or none
	left      []float64
	leftError float64
	shadows   map[int]*shadow // by column
	spare     [][]float64
}

// shadow is a vector's products with the columns, and a bound on their error.
type shadow struct {
	products []float64
	err      float64
}

func newScreen(s *vectorSweep) *screen {
	sc := &screen{vectorSweep: s, singles: slices.Repeat([]int{none}, len(s.in)), left: make([]float64, s.D.P), shadows: map[int]*shadow{}}
	grouped := 0
	for g, group := range s.Family.Groups {
		if len(group) > 1 {
			grouped += len(group)
		} else if s.D.Ratio[group[0]] > 0 {
			sc.singles[g] = group[0]
		}
	}
	if grouped*singlesPerGrouped > len(s.in) {
		return nil
	}
	return sc
}

// restart makes the sweep that of the empty model, with the model's columns yet to enter.
func (s *screen) restart(model []int) error {
	columns, err := s.D.Columns(s.Ctx)
	if err != nil {
		return err
	}
	if s.original == nil {
		s.original, s.vector = make([][]float64, s.D.P+1), make([][]float64, s.D.P+1)
		for c := range s.original {
			s.original[c] = columns.Row(c)
		}
	}
	for _, c := range slices.Concat(s.basis, s.others) {
		s.forget(c)
	}
	for j := range s.left {
		s.left[j] = 1
	}
	s.basis, s.others, s.dependent = nil, nil, s.D.Live(nil, model)
	s.noise, s.steps, s.leftError = reduced.EntryError, 0, s.D.ProductError()
	return s.fetch(append(slices.Clone(s.dependent), s.D.P))
}

func (s *screen) forget(c int) {
	if shade := s.shadows[c]; shade != nil {
		s.spare = append(s.spare, shade.products)
	}
	delete(s.shadows, c)
	s.vector[c] = nil
}

func (s *screen) newShadow() *shadow {
	if len(s.spare) == 0 {
		block := dense.New(s.batch(), s.D.P)
		for i := range block.Rows {
			s.spare = append(s.spare, dense.Row(block, i))
		}
	}
	last := len(s.spare) - 1
	shade := &shadow{products: s.spare[last]}
	s.spare = s.spare[:last]
	return shade
}

// batch is the vectors of one pass.
func (s *screen) batch() int { return passPanels * s.D.ISA.Width() }

// cast computes the shadows of vectors.
func (s *screen) cast(shadows []*shadow, vectors [][]float64) error {
	for from := 0; from < len(vectors); from += s.batch() {
		some := vectors[from:min(len(vectors), from+s.batch())]
		dst := make([][]float64, len(some))
		for i, v := range some {
			dst[i], shadows[from+i].err = shadows[from+i].products, s.D.ProductError()*s.D.ISA.Norm(v)
		}
		if err := s.D.Products(s.Ctx, dst, some); err != nil {
			return err
		}
	}
	return nil
}

// fetch starts to follow the listed columns, which are outside the basis.
func (s *screen) fetch(columns []int) error {
	var shadows []*shadow
	var vectors [][]float64
	for _, c := range columns {
		if s.vector[c] == nil {
			s.vector[c], s.shadows[c], s.others = s.project(slices.Clone(s.original[c])), s.newShadow(), append(s.others, c)
		}
		shadows, vectors = append(shadows, s.shadows[c]), append(vectors, s.vector[c])
	}
	return s.cast(shadows, vectors)
}

// ready makes sure that columns which are about to enter have good shadows. If that takes a
// pass, the likeliest others go along, in place of the last guesses.
func (s *screen) ready(entering []int) error {
	wanted := slices.DeleteFunc(slices.Clone(entering), func(c int) bool {
		return s.vector[c] != nil && s.shadows[c].err <= staleNoise*s.D.ProductError()*s.D.ISA.Norm(s.vector[c])
	})
	if len(wanted) == 0 {
		return nil
	}
	s.others = slices.DeleteFunc(s.others, func(c int) bool {
		guess := c != s.D.P && !slices.Contains(entering, c)
		if guess {
			s.forget(c)
		}
		return guess
	})
	return s.fetch(append(wanted, s.likeliest(simd.RoundUp(len(wanted), s.batch())-len(wanted))...))
}

// likeliest returns so many columns outside the model that would gain most now.
func (s *screen) likeliest(count int) (columns []int) {
	cross, gains, least := s.shadows[s.D.P].products, []float64(nil), 0.0
	for g, c := range s.singles {
		if c == none || s.in[g] || count == 0 || !(cross[c]*cross[c] > least*s.left[c] && s.left[c] > leastLeft) {
			continue
		}
		at, _ := slices.BinarySearch(gains, -cross[c]*cross[c]/s.left[c])
		gains, columns = slices.Insert(gains, at, -cross[c]*cross[c]/s.left[c]), slices.Insert(columns, at, c)
		if len(gains) > count {
			gains, columns, least = gains[:count], columns[:count], -gains[count-1]
		}
	}
	return columns
}

// turn records that the direction of column c's vector joins the span, with sign −1, or
// leaves it, with sign 1, and that the vector is then divided by its square. It returns the
// shadow from before.
func (s *screen) turn(c int, sign, square float64) *shadow {
	before, after := s.shadows[c], s.newShadow()
	for j, x := range before.products {
		after.products[j] = x / square
		s.left[j] += sign * x * after.products[j]
	}
	s.leftError += 2*(before.err+s.noise*max(1, square))/math.Sqrt(square) + reduced.EntryError
	after.err, s.shadows[c] = before.err/square, after
	return before
}

// follow repeats on column c's shadow, if it has one, the addition of alpha·by to its vector.
func (s *screen) follow(c int, alpha float64, by *shadow) {
	if shade := s.shadows[c]; shade != nil {
		s.D.ISA.Axpy(alpha, by.products, shade.products)
		shade.err += 2*math.Abs(alpha)*by.err + 2*reduced.Eps*s.D.ISA.Norm(s.vector[c])
	}
}
