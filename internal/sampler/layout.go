package sampler

import (
	"context"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
)

// layout is what the chains share, and only read. It says what is where in a direction, which has three parts:
//
//   - Up to height: its coordinates, in the basis that the data's Columns use. Safe data needs none, and has a height of 0.
//   - From there up to slots: its products with each column, and then with y.
//   - From there on: its coefficients on the model's members. Each member has a place of its own there, its slot.
type layout struct {
	job    board.Job
	data   *score.Problem // job.D
	family *family.Family // job.Family
	isa    simd.ISA

	height, slots int
	multiplier    int // the place of a spare entry, which holds a direction's multiplier in a sum of directions
	capacity      int // the whole length of a direction

	columns factor.Columns // empty for Safe data
	gram    *gramRows
	units   []float64 // by column: a standardised coefficient of 1, in the caller's units

	// A column's partial variance is the square of its residual on the model. If that comes from the products and is below
	// suspectVariance, or comes from the coordinates and is below unclearVariance, the column may be dependent.
	suspectVariance, unclearVariance float64
	epsilon                          float64 // ε, the rate at which a hopeless group is tried

	groupOf    []int     // by column; −1 for a column that is forced or excluded
	plain      []float64 // by column: 1 if it is a group by itself
	wideGroups []int     // the groups of several columns

	// empty has the fields of these names in the fit of the model with no columns.
	empty struct {
		variance, cross []float64
		within          [][]float64
	}
}

func newLayout(j board.Job, chains int) (*layout, error) {
	d, f := j.D, j.Family
	l := &layout{job: j, data: d, family: f, isa: d.ISA, units: j.Units(), groupOf: slices.Repeat([]int{-1}, d.P)}
	roots := len(f.Groups) // the groups that have no parent
	for _, parents := range f.Parents {
		roots -= min(1, len(parents))
	}
	l.epsilon = exploration / max(exploration, float64(roots))
	l.suspectVariance = max(suspectBelow, d.Blur*d.Blur)
	l.unclearVariance = max(unclearBelow, d.Blur*d.Blur)
	if !d.Safe {
		var err error
		l.columns, err = d.Columns(context.WithoutCancel(j.Ctx))
		if err != nil {
			return nil, err
		}
		l.height = simd.RoundUp(len(l.columns.Y), simd.MaxWidth)
	}
	l.slots = l.height + simd.RoundUp(d.P+1, simd.MaxWidth)
	l.capacity = l.slots + simd.RoundUp(min(f.MaxSize, d.N)+1, simd.MaxWidth)
	l.multiplier = l.capacity
	l.capacity += simd.MaxWidth
	reader, err := d.GramReader(context.WithoutCancel(j.Ctx))
	if err != nil {
		return nil, err
	}
	l.gram = newGramRows(d, reader, chains)

	l.plain = simd.Aligned(l.slots - l.height)
	l.empty.variance, l.empty.cross = make([]float64, l.capacity), make([]float64, l.capacity)
	for at := l.height; at < l.slots; at++ {
		l.empty.variance[at] = closed
	}
	copy(l.empty.cross, l.columns.Y)
	for column := range d.P {
		l.empty.cross[l.height+column] = l.product(d.P, column)
	}
	l.empty.cross[l.height+d.P] = 1
	l.empty.within = make([][]float64, len(f.Groups))
	for g, group := range f.Groups {
		for _, column := range group {
			l.groupOf[column] = g
		}
		if first := group[0]; len(group) == 1 {
			l.plain[first] = 1
			l.empty.variance[l.height+first] = l.product(first, first)
			continue
		}
		l.wideGroups = append(l.wideGroups, g)
		for i, a := range group {
			for _, b := range group[:i+1] {
				l.empty.within[g] = append(l.empty.within[g], l.product(a, b))
			}
		}
	}
	return l, nil
}

// groupsOf returns the groups that hold some columns, in order.
func (l *layout) groupsOf(columns []int) (groups []int) {
	for _, column := range columns {
		if g := l.groupOf[column]; g >= 0 {
			groups = append(groups, g)
		}
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}

// product returns an entry of the Gram matrix, in which a constant column is zero. Column a may be y.
func (l *layout) product(a, b int) float64 {
	d := l.data
	switch {
	case d.Ratio[a] == 0 || d.Ratio[b] == 0:
		return 0
	case a == b:
		return 1
	}
	return l.gram.reader.At(a, b)
}

// gramRows has whole rows of the Gram matrix at hand. If the matrix is not stored, it computes the rows that the chains
// ask for, many in one pass over the data, and keeps the latest. Only the sampler comes back to a row often enough to
// need such a cache.
type gramRows struct {
	data   *score.Problem
	reader factor.GramReader
	rows   [][]float64 // by column; nil if it is not at hand
	cached []int       // the columns that have a row, oldest first
	room   int
}

func newGramRows(d *score.Problem, reader factor.GramReader, chains int) *gramRows {
	g := &gramRows{data: d, reader: reader, rows: make([][]float64, d.P), room: max(leastCached*chains, cacheValues/max(1, d.P))}
	for column := range g.rows {
		g.rows[column] = reader.StoredRow(column)
	}
	return g
}

// lacks reports whether a column's row is needed, and not at hand.
func (g *gramRows) lacks(column int) bool { return g.rows[column] == nil && g.data.Ratio[column] > 0 }

// fetch computes the rows of some distinct columns, which replace the oldest rows in the cache. It returns its work.
func (g *gramRows) fetch(ctx context.Context, wanted []int) (work float64, err error) {
	d := g.data
	for some := range slices.Chunk(wanted, simd.TilePanels*d.ISA.Width()) {
		var rows, vectors [][]float64
		for _, column := range some {
			if len(g.cached) < g.room {
				g.rows[column] = make([]float64, d.P)
			} else {
				oldest := g.cached[0]
				g.rows[column], g.rows[oldest] = g.rows[oldest], nil
				g.cached = g.cached[1:]
			}
			g.cached = append(g.cached, column)
			rows = append(rows, g.rows[column])
			vectors = append(vectors, g.reader.Columns.Row(column))
		}
		if err := d.Products(ctx, rows, vectors); err != nil {
			return 0, err
		}
	}
	// The count of work must not depend on the instruction set, since it decides when a job ends.
	passes := (len(wanted) + simd.TilePanels*simd.MaxWidth - 1) / (simd.TilePanels * simd.MaxWidth)
	return dense.Work(d.P, len(g.reader.Columns.Y), 1) * (passCost*float64(passes) + productCost*float64(len(wanted))), nil
}
