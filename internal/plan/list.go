package plan

import (
	"context"
	"fmt"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// EachListed reads the options' list of models, into a slice that it reuses. A term brings the margins that it relies on.
func (in Input) EachListed(ctx context.Context, visit func(kernel.Model) error) error {
	s := in.Shape
	// The names that a list may use are the terms', and then those of single indicators. Each has its columns and its term.
	known := s.Terms.Design.TermNames()
	columns := slices.Clone(s.ByTerm)
	owners := dense.Sequence(len(known))
	for term, own := range s.ByTerm {
		for _, column := range own {
			if s.Columns[column] != known[term] {
				known = append(known, s.Columns[column])
				columns = append(columns, []int{column})
				owners = append(owners, term)
			}
		}
	}
	reliedOn := s.Terms.Design.ReliedOn()
	index := names.NewIndex(known)
	find := func(name string) (int, error) { return index.Find(s.Terms.Spelling(index, name)) }
	var model kernel.Model
	return in.Options.Models(ctx, find, func(numbers []int) error {
		model = model[:0]
		for _, at := range numbers {
			if s.isExcluded(owners[at]) {
				return fmt.Errorf("a model names %q, which is excluded", known[at])
			}
			model = append(model, columns[at]...)
		}
		for _, at := range numbers {
			if at >= len(reliedOn) { // a single indicator is taken as it is
				continue
			}
			if err := s.checkMargins(at, reliedOn[at]); err != nil {
				return err
			}
			for _, column := range s.ColumnsOf(reliedOn[at]) {
				if !slices.Contains(model, column) {
					model = append(model, column)
				}
			}
		}
		return visit(model)
	})
}

// listed returns the family of the options' list.
func (in Input) listed(ctx context.Context) (c Candidates, err error) {
	var models []kernel.Model
	used := make([]bool, len(in.Shape.Columns))
	bytes := 0.0
	err = in.EachListed(ctx, func(m kernel.Model) error {
		for _, column := range m {
			used[column] = true
		}
		models = append(models, slices.Clone(m))
		bytes += float64(96 + 16*len(m))
		if bytes > in.Options.MaxMemory*ingest.GiB {
			return notes.Refuse("the list of models needs more memory than the limit; only scoring streams any number", "max_memory")
		}
		return nil
	})
	if err != nil {
		return c, err
	}
	for term, columns := range in.Shape.ByTerm {
		if slices.ContainsFunc(columns, func(column int) bool { return used[column] }) {
			c.Terms = append(c.Terms, term)
			c.Together = append(c.Together, slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return !used[column] }))
		}
	}
	c.Family, err = search.List(models)
	return c, err
}
