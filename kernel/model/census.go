package model

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
)

// maxLevels is the most levels that text may have, unless the options make it categories.
const maxLevels = 1000

// A census counts the rows that have a response and a positive weight. It settles which text is mere
// labels, whether rows with gaps are kept, and so which levels there are, and which of those are rare.
type census struct {
	rows, complete int
	gaps           []int                  // by predictor
	levels         []map[string]levelRows // by predictor
	limits         []int                  // by predictor: the most levels that are worth knowing
	values         [][]float64            // by predictor: up to three different numbers, if squares are wanted
}

// levelRows counts the rows that have a level, and the complete ones among them.
type levelRows struct{ all, complete int }

func (p *plan) takeCensus(ctx context.Context, from subset) (*census, error) {
	count := len(p.Predictors)
	c := &census{gaps: make([]int, count), levels: make([]map[string]levelRows, count), limits: make([]int, count)}
	if p.draft != nil {
		c.values = make([][]float64, count)
	}
	for j, v := range p.Predictors {
		if v.IsText() {
			c.levels[j], c.limits[j] = map[string]levelRows{}, maxLevels
		}
		if p.forcedText[v.Name] || p.Rare > 0 {
			c.limits[j] = design.MaxColumns
		}
	}
	return c, from.read(ctx, p.Variables(), true, func(r *rows) error {
		c.add(r)
		return nil
	})
}

func (c *census) add(r *rows) {
	predictors := len(c.gaps)
	seen := make([][]levelRows, predictors)
	for _, j := range r.text {
		seen[j] = make([]levelRows, len(r.Levels[j]))
	}
	for i := range r.Lines {
		values := r.row(i)
		weightless := len(values) > predictors+1 && values[predictors+1] == 0
		if weightless || slices.ContainsFunc(values[predictors:], math.IsNaN) {
			continue
		}
		complete := 1
		for j := 0; j < predictors && !r.complete; j++ {
			if math.IsNaN(values[j]) {
				c.gaps[j]++
				complete = 0
			}
		}
		c.rows++
		c.complete += complete
		for _, j := range r.text {
			if !math.IsNaN(values[j]) {
				seen[j][int(values[j])].all++
				seen[j][int(values[j])].complete += complete
			}
		}
		for j, known := range c.values {
			if len(known) < 3 && !math.IsNaN(values[j]) && !slices.Contains(known, values[j]) {
				c.values[j] = append(known, values[j])
			}
		}
	}
	for _, j := range r.text {
		for place, more := range seen[j] {
			level := r.Levels[j][place]
			was, known := c.levels[j][level]
			if more.all > 0 && (known || len(c.levels[j]) <= c.limits[j]) {
				c.levels[j][level] = levelRows{was.all + more.all, was.complete + more.complete}
			}
		}
	}
}

// settle takes a census, and sets the predictors' gaps and levels by it.
func (p *plan) settle(ctx context.Context, from subset, policy Missing, notes *notebook) error {
	c, err := p.takeCensus(ctx, from)
	if err == nil && p.prune(c, notes) {
		c, err = p.takeCensus(ctx, from)
	}
	if err != nil {
		return err
	}
	keep := policy == MissingKeep || policy == MissingAuto && 2*c.complete < c.rows
	var withGaps []string
	p.distinct = map[string]int{}
	for j := range p.Predictors {
		v := &p.Predictors[j]
		v.Gaps = keep && c.gaps[j] > 0
		if v.Gaps {
			withGaps = append(withGaps, v.Name)
		}
		if v.IsText() {
			p.setLevels(v, c.levels[j], keep)
			p.distinct[v.Name] = len(v.Levels)
		} else if c.values != nil {
			p.distinct[v.Name] = len(c.values[j])
		}
	}
	if withGaps != nil && policy == MissingAuto {
		text := fmt.Sprintf("%s: dropping the rows with gaps would leave %d of %d, so a gap gets an indicator", names.Columns(withGaps), c.complete, c.rows)
		notes.add(Note{Kind: NoteGapsKept, Text: text, Columns: withGaps})
	}
	return nil
}

// setLevels gives a text variable those of the rows that are kept.
func (p *plan) setLevels(v *design.Variable, seen map[string]levelRows, keepsGaps bool) {
	for _, level := range slices.Sorted(maps.Keys(seen)) {
		rows := seen[level].complete
		if keepsGaps {
			rows = seen[level].all
		}
		switch {
		case rows == 0:
			p.lostLevels = append(p.lostLevels, v.Name+"="+level)
		case level == names.Gap && v.Gaps:
		case rows < p.Rare || level == names.Other && p.Rare > 0:
			v.Pools = true
		default:
			v.Levels = append(v.Levels, level)
		}
	}
	if v.Pools {
		v.Levels = append(v.Levels, names.Other)
	}
	if v.Gaps {
		v.Levels = append(v.Levels, names.Gap)
	}
}

// levelsAfterPooling returns the number of a predictor's levels. If all are rare, that is their number before.
func (p *plan) levelsAfterPooling(seen map[string]levelRows) int {
	common := 0
	for _, rows := range seen {
		if rows.all >= p.Rare {
			common++
		}
	}
	if common == 0 {
		return len(seen)
	}
	return min(len(seen), common+1)
}

// prune leaves out the predictors that the census shows to be useless, there too. It reports whether any
// of those had gaps, which spoil the count of complete rows.
func (p *plan) prune(c *census, notes *notebook) (spoilt bool) {
	var empty, labels []string
	kept := 0
	for j, v := range p.Predictors {
		levels := p.levelsAfterPooling(c.levels[j])
		switch {
		case c.gaps[j] == c.rows && c.rows > 0:
			empty = append(empty, v.Name)
		case !p.forcedText[v.Name] && (levels > maxLevels || levels > 1 && 2*levels > c.rows):
			labels = append(labels, v.Name)
		default:
			p.Predictors[kept], c.gaps[kept], c.levels[kept] = v, c.gaps[j], c.levels[j]
			if c.values != nil {
				c.values[kept] = c.values[j]
			}
			kept++
			continue
		}
		spoilt = spoilt || c.gaps[j] > 0
	}
	p.Predictors = p.Predictors[:kept]
	p.leaveOut(empty, NoteLeftOut, "empty, so left out", notes)
	p.leaveOut(labels, NoteLabels, fmt.Sprintf("text with more levels than half the rows, or than %d, so taken as labels, and left out", maxLevels), notes)
	return spoilt
}
