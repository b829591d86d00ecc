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
// labels, whether rows with gaps are kept, and so which levels there are.
type census struct {
	rows, complete int
	gaps           []int             // by predictor
	levels         []map[string]bool // by predictor: whether the level is in a complete row
	limits         []int             // by predictor: the most levels that are worth knowing
}

func (p *plan) takeCensus(ctx context.Context, from subset) (*census, error) {
	count := len(p.Predictors)
	c := &census{gaps: make([]int, count), levels: make([]map[string]bool, count), limits: make([]int, count)}
	for j, v := range p.Predictors {
		if v.IsText() {
			c.levels[j], c.limits[j] = map[string]bool{}, maxLevels
		}
		if p.forcedText[v.Name] {
			c.limits[j] = design.MaxColumns
		}
	}
	return c, from.read(ctx, p.Variables(), true, func(r *rows) error {
		c.add(r)
		return nil
	})
}

// How a level of a block has been seen.
const inNoRow, inRow, inCompleteRow = 0, 1, 2

func (c *census) add(r *rows) {
	predictors := len(c.gaps)
	seen := make([][]uint8, predictors)
	for _, j := range r.text {
		seen[j] = make([]uint8, len(r.Levels[j]))
	}
	for i := range r.Lines {
		values := r.row(i)
		weightless := len(values) > predictors+1 && values[predictors+1] == 0
		if weightless || slices.ContainsFunc(values[predictors:], math.IsNaN) {
			continue
		}
		state := uint8(inCompleteRow)
		for j := 0; j < predictors && !r.complete; j++ {
			if math.IsNaN(values[j]) {
				c.gaps[j]++
				state = inRow
			}
		}
		c.rows++
		if state == inCompleteRow {
			c.complete++
		}
		for _, j := range r.text {
			if !math.IsNaN(values[j]) {
				seen[j][int(values[j])] = max(seen[j][int(values[j])], state)
			}
		}
	}
	for _, j := range r.text {
		for place, state := range seen[j] {
			level := r.Levels[j][place]
			was, known := c.levels[j][level]
			if state != inNoRow && (known || len(c.levels[j]) <= c.limits[j]) {
				c.levels[j][level] = was || state == inCompleteRow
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
	for j := range p.Predictors {
		v := &p.Predictors[j]
		v.Gaps = keep && c.gaps[j] > 0
		if v.Gaps {
			withGaps = append(withGaps, v.Name)
		}
		for _, level := range slices.Sorted(maps.Keys(c.levels[j])) {
			inKeptRow := keep || c.levels[j][level]
			if !inKeptRow {
				p.lostLevels = append(p.lostLevels, v.Name+"="+level)
			}
			if inKeptRow && (level != design.Gap || !v.Gaps) {
				v.Levels = append(v.Levels, level)
			}
		}
		if v.IsText() && v.Gaps {
			v.Levels = append(v.Levels, design.Gap)
		}
	}
	if withGaps != nil && policy == MissingAuto {
		text := fmt.Sprintf("%s: dropping the rows with gaps would leave %d of %d, so a gap gets an indicator", names.Columns(withGaps), c.complete, c.rows)
		notes.add(Note{Kind: NoteGapsKept, Text: text, Columns: withGaps})
	}
	return nil
}

// prune leaves out the predictors that the census shows to be useless, there too. It reports whether any
// of those had gaps, which spoil the count of complete rows.
func (p *plan) prune(c *census, notes *notebook) (spoilt bool) {
	var empty, labels []string
	kept := 0
	for j, v := range p.Predictors {
		levels := len(c.levels[j])
		switch {
		case c.gaps[j] == c.rows && c.rows > 0:
			empty = append(empty, v.Name)
		case !p.forcedText[v.Name] && (levels > maxLevels || levels > 1 && 2*levels > c.rows):
			labels = append(labels, v.Name)
		default:
			p.Predictors[kept], c.gaps[kept], c.levels[kept] = v, c.gaps[j], c.levels[j]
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
