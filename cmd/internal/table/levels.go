package table

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// census is a count of the rows that have a response and a positive weight.
type census struct {
	rows, complete int
	gaps           []int             // by variable
	levels         []map[string]bool // by variable: whether the level is in a complete row
}

func newCensus(variables int) *census {
	return &census{gaps: make([]int, variables), levels: make([]map[string]bool, variables)}
}

func (c *census) see(i int, level string, complete bool, limit int) {
	if c.levels[i] == nil {
		c.levels[i] = map[string]bool{}
	}
	if was, seen := c.levels[i][level]; seen || len(c.levels[i]) <= limit {
		c.levels[i][level] = was || complete
	}
}

// limit is the most levels of variable i that are worth knowing.
func (in *inference) limit(i int) int {
	if in.types[i] == Text {
		return MaxColumns
	}
	return MaxLevels
}

// counter returns a visitor that counts rows into c.
func (in *inference) counter(f *File, places []int, c *census) visitor {
	gap := make([]bool, len(places))
	return func(_ int, cells [][]byte) error {
		for i, j := range places {
			_, known := c.levels[i][string(cells[j])]
			v, plain := plainNumber(cells[j])
			if gap[i] = false; !known && (!plain || f.codes.words != nil) {
				r := f.reading(cells[j])
				v, gap[i] = r.comma, r.kind == missing || r.kind == mark && in.Variables[i].Levels == nil
			}
			if in.types[i] == Response && gap[i] || in.types[i] == Weight && (gap[i] || v == 0) {
				return nil
			}
		}
		complete := !slices.Contains(gap, true)
		if c.rows++; complete {
			c.complete++
		}
		for i, j := range places {
			if gap[i] {
				c.gaps[i]++
			} else if in.Variables[i].Levels != nil && !c.levels[i][string(cells[j])] {
				c.see(i, decode(cells[j]), complete, in.limit(i))
			}
		}
		return nil
	}
}

func (in *inference) takeCensus(ctx context.Context) (*census, error) {
	total := newCensus(len(in.Variables))
	for _, f := range in.files {
		places, err := f.places(namesOf(in.Variables))
		if err != nil {
			return nil, err
		}
		parts := make([]*census, f.Workers)
		err = f.scanAnew(ctx, func(worker int) visitor {
			parts[worker] = newCensus(len(places))
			return in.counter(f, places, parts[worker])
		})
		if err != nil {
			return nil, err
		}
		for _, part := range slices.DeleteFunc(parts, func(c *census) bool { return c == nil }) {
			total.rows, total.complete = total.rows+part.rows, total.complete+part.complete
			for i, levels := range part.levels {
				total.gaps[i] += part.gaps[i]
				for level, complete := range levels {
					total.see(i, level, complete, in.limit(i))
				}
			}
		}
	}
	return total, nil
}

// prune leaves out the predictors that the census shows to be useless, and reports whether
// any of those had gaps, which spoil the count of complete rows.
func (in *inference) prune(c *census) (pruned bool) {
	kept := 0
	for i, v := range in.Variables {
		switch levels := len(c.levels[i]); {
		case c.gaps[i] == c.rows && c.rows > 0:
			in.leaveOut(v.Name, "empty, so left out")
		case in.types[i] == Unknown && (levels > MaxLevels || levels > 1 && 2*levels > c.rows):
			in.leaveOut(v.Name, fmt.Sprintf("text with more levels than half the rows, or than %d, so taken as labels, and left out; --factor keeps it", MaxLevels))
		default:
			in.Variables[kept], in.types[kept], c.gaps[kept], c.levels[kept] = v, in.types[i], c.gaps[i], c.levels[i]
			kept++
			continue
		}
		pruned = pruned || c.gaps[i] > 0
	}
	in.Variables, in.types = in.Variables[:kept], in.types[:kept]
	return pruned
}

// findLevels settles what becomes of gaps, and sets the levels of text to those of the rows
// that are kept.
func (in *inference) findLevels(ctx context.Context, policy Policy) error {
	c, err := in.takeCensus(ctx)
	if err == nil && in.prune(c) {
		c, err = in.takeCensus(ctx)
	}
	if err != nil {
		return err
	}
	keep := policy == Keep || policy != Drop && 2*c.complete < c.rows
	for i := range in.Variables {
		v := &in.Variables[i]
		if v.Gaps = keep && c.gaps[i] > 0; v.Gaps && policy != Keep {
			in.guess(v.Name, fmt.Sprintf("dropping the rows with gaps would leave %d of %d, so a gap gets an indicator; --missing drop drops them", c.complete, c.rows))
		}
		if v.Levels == nil {
			continue
		}
		spellings := map[string]string{}
		for _, level := range slices.Sorted(maps.Keys(c.levels[i])) {
			if (keep || c.levels[i][level]) && (level != Gap || !v.Gaps) {
				v.Levels = append(v.Levels, level)
				spellings[looks(level)] = level
			}
		}
		if len(spellings) < len(v.Levels) {
			level := v.Levels[slices.IndexFunc(v.Levels, func(level string) bool { return spellings[looks(level)] != level })]
			in.guess(v.Name, fmt.Sprintf("levels such as %s and %s differ only by case or spelling, and are kept apart; correct them, or see --exclude", quote(level), quote(spellings[looks(level)])))
		}
		if v.Gaps {
			v.Levels = append(v.Levels, Gap)
		}
	}
	return nil
}

// looks is the same for levels that a reader would take for one.
func looks(level string) string { return canonical(strings.TrimSuffix(level, ".")) }
