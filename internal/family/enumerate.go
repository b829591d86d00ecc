package family

import (
	"fmt"
	"iter"
	"math"
	"math/bits"
	"slices"
)

// mostListed is the log of the most models that can be numbered with room to add two counts.
const mostListed = 62 * math.Ln2

// Listable returns an error unless the family's models can be numbered, and the shard's number is in range.
func (f *Family) Listable(shard, shards int) error {
	if shard < 0 || shard >= shards {
		return Error(fmt.Sprintf("there is no shard %d of %d; shards are numbered from 0", shard, shards))
	}
	if f.LogTotal() > mostListed {
		return Error(fmt.Sprintf("about 10^%.0f models are too many to list; limit their size", f.LogTotal()/math.Ln10))
	}
	return nil
}

// Edge returns the number of a shard's first model, among a total of models.
func Edge(total uint64, shard, shards int) uint64 {
	hi, lo := bits.Mul64(total, uint64(shard))
	q, _ := bits.Div64(hi, lo, uint64(shards))
	return q
}

// Models returns one of some equal shards of the family, in a slice that it reuses.
func (f *Family) Models(shard, shards int) (iter.Seq[[]int], error) {
	if err := f.Listable(shard, shards); err != nil {
		return nil, err
	}
	if f.Linked() {
		return f.modelsOfParts(shard, shards), nil
	}
	start, total := f.newCursor()
	return func(yield func([]int) bool) {
		f.walk(start, Edge(total, shard, shards), Edge(total, shard+1, shards), yield)
	}, nil
}

// modelsOfParts is Models for a hierarchy, whose models are numbered part by part.
func (f *Family) modelsOfParts(shard, shards int) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		from, to := uint64(0), uint64(math.MaxUint64)
		if shards > 1 {
			total := uint64(0)
			for part := range f.Parts() {
				_, count := part.newCursor()
				total += count
			}
			from, to = Edge(total, shard, shards), Edge(total, shard+1, shards)
		}
		for part := range f.Parts() {
			start, count := part.newCursor()
			if !part.walk(start, from, min(to, count), yield) || to <= count {
				return
			}
			from -= min(from, count)
			to -= count
		}
	}
}

// newCursor returns a cursor that is before the first model of a family without a hierarchy, and the number of models.
func (f *Family) newCursor() (c cursor, total uint64) {
	if f.List != nil {
		return c, uint64(len(f.List))
	}
	c = cursor{groups: f.Groups, room: f.MaxSize - len(f.Forced)}
	c.Tally = NewTally(f.Groups, c.room, f.MaxSize-f.MinSize)
	return c, c.Count(0, c.room)
}

// walk yields the models with the numbers in [from, to), and reports whether yield wants more.
func (f *Family) walk(c cursor, from, to uint64, yield func([]int) bool) (more bool) {
	c.model = slices.Clone(f.Forced)
	for at := from; at < to; at++ {
		switch {
		case f.List != nil:
			c.model = append(c.model[:0], f.List[at]...)
		case at == from:
			c.seek(at)
		default:
			c.advance()
		}
		if !yield(c.model) {
			return false
		}
	}
	return true
}

// cursor walks the unions in lexicographic order of their groups.
type cursor struct {
	Tally
	groups [][]int
	chosen []int
	room   int // columns left under the size limit
	model  []int
}

func (c *cursor) push(g int) {
	c.chosen = append(c.chosen, g)
	c.room -= len(c.groups[g])
	c.model = append(c.model, c.groups[g]...)
}

// seek moves from the empty union to the model with the given number.
func (c *cursor) seek(number uint64) {
	for g := 0; c.room > c.slack || number > 0; g++ {
		if c.room <= c.slack {
			number-- // for this union itself
		}
		for ; number >= c.Count(g+1, c.room-len(c.groups[g])); g++ {
			number -= c.Count(g+1, c.room-len(c.groups[g]))
		}
		c.push(g)
	}
}

// advance moves to the next model, which must exist.
func (c *cursor) advance() {
	g := 0
	if len(c.chosen) > 0 {
		g = c.chosen[len(c.chosen)-1] + 1
	}
	for ; ; g++ {
		if g == len(c.groups) || c.room == 0 || c.Count(g, c.room) == 0 {
			g, c.chosen = c.chosen[len(c.chosen)-1], c.chosen[:len(c.chosen)-1]
			c.room += len(c.groups[g])
			c.model = c.model[:len(c.model)-len(c.groups[g])]
		} else if c.Count(g+1, c.room-len(c.groups[g])) > 0 {
			c.push(g)
			if c.room <= c.slack {
				return
			}
		}
	}
}
