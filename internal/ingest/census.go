package ingest

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
)

// maxLevels is the most levels that text may have, unless the options make it categories.
const maxLevels = 1000

// A census counts the rows that have a response and a positive weight. It settles which text is mere labels, and whether
// rows with gaps are kept. That in turn settles which levels there are, and which levels are rare.
type census struct {
	rows, complete int
	gaps           []int                  // by predictor
	levels         []map[string]levelRows // by predictor
	limits         []int                  // by predictor: the most levels that are worth knowing
	values         [][]float64            // by predictor: up to three different numbers, if squares are wanted
}

// levelRows counts the rows that have a level, and the complete ones among them.
type levelRows struct{ all, complete int }

func (s *schema) takeCensus(ctx context.Context, from Rows) (*census, error) {
	count := len(s.Predictors)
	c := &census{gaps: make([]int, count), levels: make([]map[string]levelRows, count), limits: make([]int, count)}
	if s.draft != nil {
		c.values = make([][]float64, count)
	}
	for j, v := range s.Predictors {
		if v.IsText() {
			c.levels[j] = map[string]levelRows{}
			c.limits[j] = maxLevels
		}
		if s.forcedText[v.Name] || s.Rare > 0 {
			c.limits[j] = design.MaxColumns
		}
	}
	return c, from.readRaw(ctx, s.Variables(), true, func(b *Batch) error {
		c.add(b)
		return nil
	})
}

func (c *census) add(b *Batch) {
	predictors := len(c.gaps)
	seen := make([][]levelRows, predictors)
	for _, j := range b.text {
		seen[j] = make([]levelRows, len(b.Levels[j]))
	}
	for i := range b.Lines {
		values := b.Row(i)
		if !hasResponse(values, predictors) {
			continue
		}
		complete := 1
		for j := 0; j < predictors && !b.Complete; j++ {
			if math.IsNaN(values[j]) {
				c.gaps[j]++
				complete = 0
			}
		}
		c.rows++
		c.complete += complete
		for _, j := range b.text {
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
	for _, j := range b.text {
		for place, more := range seen[j] {
			level := b.Levels[j][place]
			was, known := c.levels[j][level]
			if more.all > 0 && (known || len(c.levels[j]) <= c.limits[j]) {
				c.levels[j][level] = levelRows{was.all + more.all, was.complete + more.complete}
			}
		}
	}
}

// settle takes a census, and sets the predictors' gaps and levels by it.
func (s *schema) settle(ctx context.Context, from Rows, policy Missing, book *notes.Book) error {
	c, err := s.takeCensus(ctx, from)
	if err == nil && s.prune(c, book) {
		c, err = s.takeCensus(ctx, from)
	}
	if err != nil {
		return err
	}
	keep := policy == MissingKeep || policy == MissingAuto && 2*c.complete < c.rows
	var withGaps []string
	s.distinct = map[string]int{}
	for j := range s.Predictors {
		v := &s.Predictors[j]
		v.Gaps = keep && c.gaps[j] > 0
		if v.Gaps {
			withGaps = append(withGaps, v.Name)
		}
		if v.IsText() {
			s.setLevels(v, c.levels[j], keep)
			s.distinct[v.Name] = len(v.Levels)
		} else if c.values != nil {
			s.distinct[v.Name] = len(c.values[j])
		}
	}
	if withGaps != nil && policy == MissingAuto {
		text := fmt.Sprintf("%s: dropping the rows with gaps would leave %d of %d, so a gap gets an indicator", names.Columns(withGaps), c.complete, c.rows)
		drop := notes.Remedy{Option: "missing", Value: "drop", Effect: "drops them"}
		book.Add(notes.Note{Kind: "gaps_kept", Text: text, Columns: withGaps, Remedies: []notes.Remedy{drop}})
	}
	return nil
}

// setLevels gives a text variable the levels of the rows that are kept.
func (s *schema) setLevels(v *design.Variable, seen map[string]levelRows, keepsGaps bool) {
	var lost []string
	for _, level := range slices.Sorted(maps.Keys(seen)) {
		rows := seen[level].complete
		if keepsGaps {
			rows = seen[level].all
		}
		switch {
		case rows == 0:
			lost = append(lost, v.Name+"="+level)
		case level == names.Gap && v.Gaps:
		case rows < s.Rare || level == names.Other && s.Rare > 0:
			v.Pools = true
		default:
			v.Levels = append(v.Levels, level)
		}
	}
	if v.Pools {
		v.Levels = append(v.Levels, names.Other) // which also takes the levels that are lost
	} else {
		s.lostLevels = append(s.lostLevels, lost...)
	}
	if v.Gaps {
		v.Levels = append(v.Levels, names.Gap)
	}
}

// levelsAfterPooling returns the number of a predictor's levels. If all are rare, it is their number before pooling.
func (s *schema) levelsAfterPooling(seen map[string]levelRows) int {
	common := 0
	for _, rows := range seen {
		if rows.all >= s.Rare {
			common++
		}
	}
	if common == 0 {
		return len(seen)
	}
	return min(len(seen), common+1)
}

// prune takes the predictors that the census shows to be useless out of both the schema and the census. It reports whether
// a useless predictor had gaps, which spoil the count of complete rows.
func (s *schema) prune(c *census, book *notes.Book) (spoilt bool) {
	var empty, labels []string
	kept := 0
	for j, v := range s.Predictors {
		levels := s.levelsAfterPooling(c.levels[j])
		switch {
		case c.gaps[j] == c.rows && c.rows > 0:
			empty = append(empty, v.Name)
		case !s.forcedText[v.Name] && (levels > maxLevels || levels > 1 && 2*levels > c.rows):
			labels = append(labels, v.Name)
		default:
			s.Predictors[kept] = v
			c.gaps[kept] = c.gaps[j]
			c.levels[kept] = c.levels[j]
			if c.values != nil {
				c.values[kept] = c.values[j]
			}
			kept++
			continue
		}
		spoilt = spoilt || c.gaps[j] > 0
	}
	s.Predictors = s.Predictors[:kept]
	s.leaveOut(notes.Note{Kind: "left_out", Text: "empty, so left out", Columns: empty}, book)
	why := fmt.Sprintf("text with more levels than half the rows, or than %d, so taken as labels, and left out", maxLevels)
	keep := []notes.Remedy{{Option: "factor", Effect: "keeps it"}}
	if s.Rare == 0 {
		keep = append(keep, notes.Remedy{Option: "rare", Effect: "pools its rare levels"})
	}
	s.leaveOut(notes.Note{Kind: "labels", Text: why, Columns: labels, Remedies: keep}, book)
	return spoilt
}
