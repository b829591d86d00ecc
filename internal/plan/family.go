package plan

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/kernel/search"
)

// Candidates are a family of models, and what the models are made of.
type Candidates struct {
	Family  *search.Family
	Terms   []int // that are in some model
	Columns []int // of the terms
	// Together has the sets of columns that a model holds whole or not at all, other than single candidates.
	Together [][]int
	// widths has the number of columns in each set of Together that a model may lack.
	widths []int
	// Meets has the assumptions that the candidates and the rows meet, whatever is then fitted to them.
	Meets design.Assumptions
}

// Candidates returns the family that the options describe. In an average a coefficient must mean the same in every model,
// so without a hierarchy its terms do not bring their margins.
func (in Input) Candidates(ctx context.Context, averages bool) (c Candidates, err error) {
	o := in.Options
	if o.Models != nil {
		c, err = in.listed(ctx)
	} else {
		c, err = in.unions(averages)
	}
	if err != nil {
		return c, err
	}
	c.Columns = in.Shape.ColumnsOf(c.Terms)
	if !o.HasSubjects {
		c.Meets |= design.IndependentRows
	}
	f := in.Shape.Terms.Design.Formula
	if len(o.Parents) == 0 && (f == nil || !slices.ContainsFunc(c.Terms, func(term int) bool { return f.Terms[term].Computed() })) {
		c.Meets |= design.PlainColumns
	}
	if o.Pool == 0 {
		return c, nil
	}
	c.Family, err = c.Family.Screened(o.Pool, in.Shape.Rows)
	if err != nil {
		return c, &notes.Error{Text: err.Error(), Remedies: notes.See("pool"), Err: err}
	}
	return c, nil
}

// unions returns the family of the options' rules.
func (in Input) unions(averages bool) (c Candidates, err error) {
	s, o := in.Shape, in.Options
	parents, err := in.parents(averages)
	if err != nil {
		return c, err
	}
	include, err := s.Terms.Find(o.Include...)
	if err != nil {
		return c, err
	}
	groups, grouped, err := in.namedGroups()
	if err != nil {
		return c, err
	}

	rules := []search.Rule{search.Include(s.ColumnsOf(include)...), search.Exclude(s.ColumnsOf(s.Excluded)...), search.MinSize(o.MinSize)}
	if o.MaxSize != nil {
		rules = append(rules, search.MaxSize(*o.MaxSize))
	}
	for term, own := range parents {
		if columns := s.ByTerm[term]; len(own) > 0 && len(columns) > 0 {
			rules = append(rules, search.Requires(columns[0], s.ColumnsOf(own)...))
		}
	}
	var loose []int // the candidates that are in no named group
	for term := range s.ByTerm {
		isOut := s.isExcluded(term) || parents != nil && slices.ContainsFunc(parents[term], s.isExcluded)
		switch {
		case isOut && slices.Contains(include, term):
			return c, fmt.Errorf("%q is both included and excluded", s.Terms.Design.TermNames()[term])
		case isOut && !grouped[term]: // a requirement names only the term's first column, and so would leave the others free
			rules = append(rules, search.Exclude(s.ByTerm[term]...))
		case !isOut:
			c.Terms = append(c.Terms, term)
			if !grouped[term] {
				loose = append(loose, term)
			}
		}
	}
	for block := range slices.Chunk(loose, o.BlockSize) {
		if len(block) > 1 || len(s.ByTerm[block[0]]) > 1 { // a single column needs no rule
			groups = append(groups, block)
		}
	}
	for _, group := range groups {
		columns := s.ColumnsOf(group)
		rules = append(rules, search.Group(columns...))
		c.Together = append(c.Together, columns)
		c.widths = append(c.widths, len(columns))
	}
	c.Together = append(c.Together, s.ColumnsOf(include))
	c.Family, err = search.Unions(len(s.Columns), rules...)
	return c, err
}

func (s Shape) isExcluded(term int) bool { return slices.Contains(s.Excluded, term) }

// namedGroups returns the terms of each of the options' groups, and which terms are in a group.
func (in Input) namedGroups() (groups [][]int, grouped []bool, err error) {
	grouped = make([]bool, len(in.Shape.ByTerm))
	if len(in.Options.Groups) == 0 {
		return nil, grouped, nil
	}
	terms := in.Shape.Terms.Design.TermNames()
	index := names.NewIndex(terms)
	for _, group := range in.Options.Groups {
		group = slices.DeleteFunc(slices.Clone(group), func(name string) bool { return slices.Contains(in.Options.Exclude, name) })
		members, err := in.Shape.Terms.FindIn(index, group)
		if err != nil {
			return nil, nil, err
		}
		slices.Sort(members)
		members = slices.Compact(members)
		for _, term := range members {
			if grouped[term] {
				return nil, nil, fmt.Errorf("%q is in two groups", terms[term])
			}
			grouped[term] = true
		}
		groups = append(groups, members)
	}
	return groups, grouped, nil
}

// KeptBytes estimates the memory of a model of this size in a list of the best, with its copies in the result and in a report.
func KeptBytes(size int) float64 { return 400 + 48*float64(size) }

// checkKept refuses to keep the best models of a family, if they may not fit in memory.
func (in Input) checkKept(f *search.Family, o search.Options) error {
	if o.Keep <= 1 {
		return nil
	}
	bytes := 0.0
	left := float64(o.Keep)
	for _, size := range slices.Backward(f.Sizes()) {
		count := min(left, math.Exp(f.LogCount(size)))
		bytes += count * KeptBytes(size)
		if o.Overall {
			left -= count
		}
	}
	return in.CheckKeptBytes(o.Keep, bytes)
}

// CheckKeptBytes refuses to keep so many models, if their bytes pass the limit on memory.
func (in Input) CheckKeptBytes(models int, bytes float64) error {
	if need, limit := bytes/ingest.GiB, in.Options.MaxMemory; need > limit {
		return notes.Refuse(fmt.Sprintf("keeping the best %d models needs %.3g GiB or more, above the limit of %.3g", models, need, limit), "nbest", "max_memory")
	}
	return nil
}

// Explain returns an engine's error. If the family's smallest model is too large for so many rows, it names the option at fault.
func (in Input) Explain(err error, f *search.Family, rows int) error {
	least := f.Sizes()[0]
	room := rows - 2
	if in.Shape.Terms.Design.Intercept {
		room--
	}
	if !errors.Is(err, search.ErrSaturated) || least <= max(0, room) || in.Options.Models != nil {
		return err
	}
	remedies := notes.See("include")
	if in.Options.MinSize > room {
		remedies = notes.See("min_size")
	}
	text := fmt.Sprintf("%v: every model has %s, and %s allow at most %d", search.ErrSaturated, names.Count(least, "column"), names.Count(rows, "row"), max(0, room))
	return &notes.Error{Text: text, Remedies: remedies, Err: search.ErrSaturated}
}
