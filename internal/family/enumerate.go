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

// Models returns one of some equal shards of the family, in a slice that it reuses.
func (f *Family) Models(shard, shards int) (iter.Seq[[]int], error) {
	if shard < 0 || shard >= shards {
		return nil, Error(fmt.Sprintf("there is no shard %d of %d", shard, shards))
	}
	if f.LogTotal() > mostListed {
		return nil, Error(fmt.Sprintf("about 10^%.0f models are too many to list; limit their size", f.LogTotal()/math.Ln10))
	}
	total, start := uint64(len(f.List)), cursor{groups: f.Groups, room: f.MaxSize - len(f.Forced), slack: f.MaxSize - f.MinSize}
	if f.List == nil {
		start.counts = f.tailCounts(start.room)
		total = start.count(0, start.room)
	}
	edge := func(i int) uint64 {
		hi, lo := bits.Mul64(total, uint64(i))
		q, _ := bits.Div64(hi, lo, uint64(shards))
		return q
	}
	from, to := edge(shard), edge(shard+1)
	return func(yield func([]int) bool) {
		c := start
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
				return
			}
		}
	}, nil
}

// tailCounts returns, at [g][r], how many unions of groups g and up have at most r columns,
// modulo 2⁶⁴: the differences that a least size needs are right all the same.
func (f *Family) tailCounts(room int) [][]uint64 {
	counts := make([][]uint64, len(f.Groups)+1)
	counts[len(f.Groups)] = slices.Repeat([]uint64{1}, room+1)
	for g, group := range slices.Backward(f.Groups) {
		counts[g] = slices.Clone(counts[g+1])
		for r := len(group); r <= room; r++ {
			counts[g][r] += counts[g+1][r-len(group)]
		}
	}
	return counts
}

// cursor walks the unions in lexicographic order of their groups.
type cursor struct {
	groups [][]int
	chosen []int
	room   int // columns left under the size limit
	slack  int // the most room that a model of the least size leaves
	counts [][]uint64
	model  []int
}

func (c *cursor) push(g int) {
	c.chosen, c.room = append(c.chosen, g), c.room-len(c.groups[g])
	for _, j := range c.groups[g] {
		c.model = append(c.model, j)
	}
}

// count returns how many models come of adding groups g and up to a union with so much room.
func (c *cursor) count(g, room int) uint64 {
	switch {
	case room < 0:
		return 0
	case room <= c.slack:
		return c.counts[g][room]
	}
	return c.counts[g][room] - c.counts[g][room-c.slack-1]
}

// seek moves from the empty union to the model with the given number.
func (c *cursor) seek(number uint64) {
	for g := 0; c.room > c.slack || number > 0; g++ {
		if c.room <= c.slack {
			number-- // for this union itself
		}
		for ; number >= c.count(g+1, c.room-len(c.groups[g])); g++ {
			number -= c.count(g+1, c.room-len(c.groups[g]))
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
		if g == len(c.groups) || c.room == 0 || c.count(g, c.room) == 0 {
			g, c.chosen = c.chosen[len(c.chosen)-1], c.chosen[:len(c.chosen)-1]
			c.room, c.model = c.room+len(c.groups[g]), c.model[:len(c.model)-len(c.groups[g])]
		} else if c.count(g+1, c.room-len(c.groups[g])) > 0 {
			if c.push(g); c.room <= c.slack {
				return
			}
		}
	}
}
