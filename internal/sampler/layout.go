package sampler

import (
	"context"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
)

// layout is what the chains share, and only read. It says what is where in a direction, which has three parts:
//
//   - up to height, its coordinates, as the data's Columns have them. Safe data needs none.
//   - up to slots, its products with each column, and then with y.
//   - from there on, its coefficients on the model's independent columns, each of which has a slot.
type layout struct {
	board.Job
	isa           simd.ISA
	height, slots int
	capacity      int // of a direction
	factor        int // the place of a spare entry, which holds a direction's factor in a combination
	columns       factor.Columns
	gram          *gramRows
	units         []float64
	suspect       float64 // the partial variance below which a column may be dependent
	unclear       float64 // likewise, for one that comes from the coordinates
	epsilon       float64 // the rate at which a hopeless group is tried

	groupOf []int     // by column; −1 for none
	plain   []float64 // by column: 1 if it is a group by itself
	others  []int     // the groups that are not plain

	// These are a fit's, for the empty model.
	variance, cross []float64
	within          [][]float64
}

func newLayout(j board.Job, chains int) (*layout, error) {
	d, f := j.D, j.Family
	l := &layout{Job: j, isa: d.ISA, units: j.Units(), groupOf: slices.Repeat([]int{-1}, d.P)}
	roots := len(f.Groups) // which have no parent
	for _, parents := range f.Parents {
		roots -= min(1, len(parents))
	}
	l.epsilon = exploration / max(exploration, float64(roots))
	l.suspect = max(suspectBelow, d.Blur*d.Blur)
	l.unclear = max(unclearBelow, d.Blur*d.Blur)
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
	l.factor = l.capacity
	l.capacity += simd.MaxWidth
	reader, err := d.GramReader(context.WithoutCancel(j.Ctx))
	if err != nil {
		return nil, err
	}
	l.gram = newGramRows(d, reader, chains)

	l.plain = simd.Aligned(l.slots - l.height)
	l.variance, l.cross = make([]float64, l.capacity), make([]float64, l.capacity)
	for at := l.height; at < l.slots; at++ {
		l.variance[at] = closed
	}
	copy(l.cross, l.columns.Y)
	for column := range d.P {
		l.cross[l.height+column] = l.product(d.P, column)
	}
	l.cross[l.height+d.P] = 1
	l.within = make([][]float64, len(f.Groups))
	for g, group := range f.Groups {
		for _, column := range group {
			l.groupOf[column] = g
		}
		if first := group[0]; len(group) == 1 {
			l.plain[first] = 1
			l.variance[l.height+first] = l.product(first, first)
			continue
		}
		l.others = append(l.others, g)
		for i, a := range group {
			for _, b := range group[:i+1] {
				l.within[g] = append(l.within[g], l.product(a, b))
			}
		}
	}
	return l, nil
}

// groupsOf returns those that some columns are in, in order.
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
	d := l.D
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

// fetch computes the rows of some distinct columns, in place of the oldest, and returns the work.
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
	// This must not depend on the instruction set, since it decides when a job ends.
	passes := (len(wanted) + simd.TilePanels*simd.MaxWidth - 1) / (simd.TilePanels * simd.MaxWidth)
	return dense.Work(d.P, len(g.reader.Columns.Y), 1) * (passCost*float64(passes) + productCost*float64(len(wanted))), nil
}
