package greedy

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/score"
)

// screen spares a vectorFit the residuals of the single columns outside the model, which would be a second copy of the
// data. The screen knows two numbers for each column: the column's product with y's residual, and what is left of the
// column, which is the square of its own residual. The two numbers tell, within a margin, which few columns could be
// the best to add. The fit works out those few in full.
//
// Each vector that the fit follows has a shadow, its products with all columns, which takes the same updates. A pass
// over the data for many vectors costs little more than a pass for a single vector, so the likeliest next columns get
// their shadows together.
type screen struct {
	fit  *vectorFit // which it only reads
	data *score.Problem

	singles   []int     // by group: its one live column, or none
	left      []float64 // by column
	leftError float64
	shadows   map[int]*shadow // by column
	spare     [][]float64     // memory for more
	bundles   bundles
}

// shadow is a vector's products with the columns.
type shadow struct {
	products []float64
	margin   float64 // bounds their error
}

// newScreen returns nil if too many columns are in groups for a screen to help.
func newScreen(f *vectorFit) *screen {
	groups := f.job.Family.Groups
	s := &screen{fit: f, data: f.data, singles: slices.Repeat([]int{none}, len(groups)), left: make([]float64, f.data.P), shadows: map[int]*shadow{}}
	grouped := 0
	for g, group := range groups {
		if len(group) > 1 {
			grouped += len(group)
		} else if f.data.Ratio[group[0]] > 0 {
			s.singles[g] = group[0]
		}
	}
	if grouped*singlesPerGrouped > len(groups) {
		return nil
	}
	s.bundles = newBundles(f.job.Family, s.singles)
	return s
}

// restart resets the screen to the empty model.
func (s *screen) restart(columns factor.Columns) {
	s.bundles.restart(s.data.ISA, columns)
	for j := range s.left {
		s.left[j] = 1
	}
	s.leftError = s.data.ProductError()
}

// batch returns the number of vectors in one pass over the data.
func (s *screen) batch() int { return passPanels * s.data.ISA.Width() }

// takeSpare returns memory for a shadow. The memory goes back to spare when it is no longer needed.
func (s *screen) takeSpare() []float64 {
	if len(s.spare) == 0 {
		block := dense.New(s.batch(), s.data.P)
		for i := range block.Rows {
			s.spare = append(s.spare, dense.Row(block, i))
		}
	}
	last := len(s.spare) - 1
	products := s.spare[last]
	s.spare = s.spare[:last]
	return products
}

// discard drops column c's shadow, if it has one.
func (s *screen) discard(c int) {
	if shade := s.shadows[c]; shade != nil {
		s.spare = append(s.spare, shade.products)
	}
	delete(s.shadows, c)
}

// freshMargin returns the margin of a shadow of column c's vector that has just been computed.
func (s *screen) freshMargin(c int) float64 {
	return s.data.ProductError() * s.data.ISA.Norm(s.fit.vector[c])
}

func (s *screen) hasGoodShadow(c int) bool {
	return s.fit.vector[c] != nil && s.shadows[c].margin <= staleNoise*s.freshMargin(c)
}

// cast computes the shadows of some columns' vectors.
func (s *screen) cast(columns []int) error {
	for some := range slices.Chunk(columns, s.batch()) {
		var products, vectors [][]float64
		for _, c := range some {
			if s.shadows[c] == nil {
				s.shadows[c] = &shadow{products: s.takeSpare()}
			}
			s.shadows[c].margin = s.freshMargin(c)
			products = append(products, s.shadows[c].products)
			vectors = append(vectors, s.fit.vector[c])
		}
		if err := s.data.Products(s.fit.job.Ctx, products, vectors); err != nil {
			return err
		}
	}
	return nil
}

// likeliest returns so many columns outside the model that would gain most now.
func (s *screen) likeliest(count int) (columns []int) {
	if count == 0 {
		return nil
	}
	cross, inside := s.shadows[s.data.P].products, s.fit.inside
	var losses []float64 // minus the columns' gains, ascending
	leastGain := 0.0     // that can still enter the list
	for g, c := range s.singles {
		if c == none || inside[g] || !(cross[c]*cross[c] > leastGain*s.left[c] && s.left[c] > leastLeft) {
			continue
		}
		loss := -cross[c] * cross[c] / s.left[c]
		at, _ := slices.BinarySearch(losses, loss)
		losses = slices.Insert(losses, at, loss)
		columns = slices.Insert(columns, at, c)
		if len(columns) > count {
			losses, columns = losses[:count], columns[:count]
			leastGain = -losses[count-1]
		}
	}
	return columns
}

// invert repeats [vectorFit.invert] on column c's shadow, and updates what is left of the columns. The shadow from
// before holds only until the screen next takes spare memory.
func (s *screen) invert(c int, sign, square float64) (before, after *shadow) {
	before = s.shadows[c]
	after = &shadow{products: s.takeSpare(), margin: before.margin / square}
	for j, x := range before.products {
		after.products[j] = x / square
		s.left[j] += sign * x * after.products[j]
	}
	s.bundles.update(before.products, sign/square)
	s.leftError += 2*(before.margin+s.fit.noise*max(1, square))/math.Sqrt(square) + reduced.EntryError
	s.discard(c)
	s.shadows[c] = after
	return before, after
}

// repeat repeats on column c's shadow, if it has one, the addition of alpha·by to its vector.
func (s *screen) repeat(c int, alpha float64, by *shadow) {
	if shade := s.shadows[c]; shade != nil {
		s.data.ISA.Axpy(alpha, by.products, shade.products)
		shade.margin += 2*math.Abs(alpha)*by.margin + 2*reduced.Eps*s.data.ISA.Norm(s.fit.vector[c])
	}
}
