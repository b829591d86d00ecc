package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// candidates is a family of models, and the terms that are in it.
type candidates struct {
	family *search.Family
	pool   []int
	// together has the sets of columns that a model holds whole or not at all, other than single candidates.
	together [][]int
}

// columnsOf returns the columns of some terms.
func (j *job) columnsOf(terms []int) (columns []int) {
	for _, i := range terms {
		columns = append(columns, j.columnsByTerm[i]...)
	}
	return columns
}

// candidates returns the family that the options describe, up to a size limit, which may be nil.
func (j *job) candidates(ctx context.Context, maxSize *int) (c candidates, err error) {
	if j.options.ReadModels != nil {
		c, err = j.listed(ctx)
	} else {
		c, err = j.unions(maxSize)
	}
	if err != nil || j.options.Pool == 0 {
		return c, err
	}
	rows, _ := j.problem.Dims()
	c.family, err = c.family.Screened(j.options.Pool, rows)
	if err != nil {
		err = &Error{Text: err.Error(), Options: []string{"pool"}, Err: err}
	}
	return c, err
}

// unions returns the family of the options' rules.
func (j *job) unions(maxSize *int) (c candidates, err error) {
	o := j.options
	parents, err := j.parents()
	if err != nil {
		return c, err
	}
	include, err := j.data.find(o.Include)
	if err != nil {
		return c, err
	}
	rules := []search.Rule{search.Include(j.columnsOf(include)...), search.Exclude(j.columnsOf(j.excluded)...), search.MinSize(o.MinSize)}
	rules = append(rules, j.requirements(parents)...)
	if maxSize != nil {
		rules = append(rules, search.MaxSize(*maxSize))
	}
	groups, grouped, err := j.namedGroups()
	if err != nil {
		return c, err
	}
	var loose []int
	isExcluded := func(term int) bool { return slices.Contains(j.excluded, term) }
	for i := range j.columnsByTerm {
		if lacksParent := parents != nil && slices.ContainsFunc(parents[i], isExcluded); !isExcluded(i) && !lacksParent {
			c.pool = append(c.pool, i)
			if !grouped[i] {
				loose = append(loose, i)
			}
		} else if slices.Contains(include, i) {
			return c, fmt.Errorf("%q is both included and excluded", j.data.reduction.TermNames()[i])
		} else if !grouped[i] { // a requirement names only the term's first column, and so would leave the others free
			rules = append(rules, search.Exclude(j.columnsByTerm[i]...))
		}
	}
	for block := range slices.Chunk(loose, o.BlockSize) {
		if len(block) > 1 || len(j.columnsByTerm[block[0]]) > 1 { // a single column needs no rule
			groups = append(groups, block)
		}
	}
	for _, group := range groups {
		columns := j.columnsOf(group)
		rules = append(rules, search.Group(columns...))
		c.together = append(c.together, columns)
	}
	c.together = append(c.together, j.columnsOf(include))
	c.family, err = search.Unions(len(j.columnNames), rules...)
	return c, err
}

// namedGroups returns the terms of each of the options' groups, and which terms are in one.
func (j *job) namedGroups() (groups [][]int, grouped []bool, err error) {
	grouped = make([]bool, len(j.columnsByTerm))
	if len(j.options.Groups) == 0 {
		return nil, grouped, nil
	}
	terms := j.data.reduction.TermNames()
	index := names.NewIndex(terms)
	for _, group := range j.options.Groups {
		group = slices.DeleteFunc(slices.Clone(group), func(name string) bool { return slices.Contains(j.options.Exclude, name) })
		members, err := j.data.findIn(index, group)
		if err != nil {
			return nil, nil, err
		}
		slices.Sort(members)
		members = slices.Compact(members)
		for _, i := range members {
			if grouped[i] {
				return nil, nil, fmt.Errorf("%q is in two groups", terms[i])
			}
			grouped[i] = true
		}
		groups = append(groups, members)
	}
	return groups, grouped, nil
}

// eachListed reads the options' list of models, into a slice that it reuses. A term brings the margins that it relies on.
func (j *job) eachListed(ctx context.Context, visit func(kernel.Model) error) error {
	// A name is a term's, or else that of one indicator.
	known := j.data.reduction.TermNames()
	columns, owners := slices.Clone(j.columnsByTerm), dense.Sequence(len(known))
	for i, own := range j.columnsByTerm {
		for _, column := range own {
			if j.columnNames[column] != known[i] {
				known = append(known, j.columnNames[column])
				columns = append(columns, []int{column})
				owners = append(owners, i)
			}
		}
	}
	var model kernel.Model
	reliedOn := j.data.reduction.ReliedOn()
	index := names.NewIndex(known)
	find := func(name string) (int, error) {
		if _, found := index.Lookup(name); !found && j.data.reduction.Formula != nil {
			name = respelt(j.data.reduction.Design, name)
		}
		return index.Find(name)
	}
	return j.options.ReadModels(ctx, find, func(numbers []int) error {
		model = model[:0]
		for _, at := range numbers {
			if slices.Contains(j.excluded, owners[at]) {
				return fmt.Errorf("a model names %q, which is excluded", known[at])
			}
			model = append(model, columns[at]...)
		}
		for _, at := range numbers {
			if at >= len(reliedOn) { // a single indicator is taken as it is
				continue
			}
			if err := j.checkMargins(at, reliedOn[at]); err != nil {
				return err
			}
			model = withColumns(model, j.columnsOf(reliedOn[at]))
		}
		return visit(model)
	})
}

// listed returns the family of the options' list.
func (j *job) listed(ctx context.Context) (c candidates, err error) {
	var models []kernel.Model
	used, bytes := make([]bool, len(j.columnNames)), 0.0
	err = j.eachListed(ctx, func(m kernel.Model) error {
		for _, column := range m {
			used[column] = true
		}
		models = append(models, slices.Clone(m))
		bytes += float64(96 + 16*len(m))
		if bytes > j.options.MaxMemory*gib {
			return jobError("the list of models needs more memory than the limit; only scoring streams any number", "max_memory")
		}
		return nil
	})
	if err != nil {
		return c, err
	}
	for i, columns := range j.columnsByTerm {
		if slices.ContainsFunc(columns, func(column int) bool { return used[column] }) {
			c.pool = append(c.pool, i)
			c.together = append(c.together, slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return !used[column] }))
		}
	}
	c.family, err = search.List(models)
	return c, err
}

// entryBytes estimates the memory of a model of this size in a list of the best, with its copies in the
// result and in a report.
func entryBytes(size int) float64 { return 400 + 48*float64(size) }

// checkKept refuses to keep NBest models of a family, overall or of each size, if they may not fit in memory.
func (j *job) checkKept(f *search.Family, overall bool) error {
	if j.options.NBest <= 1 {
		return nil
	}
	bytes, left := 0.0, float64(j.options.NBest)
	for _, size := range slices.Backward(f.Sizes()) {
		count := min(left, math.Exp(f.LogCount(size)))
		bytes += count * entryBytes(size)
		if overall {
			left -= count
		}
	}
	return j.checkKeptBytes(bytes)
}

func (j *job) checkKeptBytes(bytes float64) error {
	if o := j.options; bytes > o.MaxMemory*gib {
		return jobError(fmt.Sprintf("keeping the best %d models needs %.3g GiB or more, above the limit of %.3g", o.NBest, bytes/gib, o.MaxMemory), "nbest", "max_memory")
	}
	return nil
}

// explain names the option at fault if a family's smallest model is too large for the rows.
func (j *job) explain(err error, f *search.Family) error {
	rows, _ := j.problem.Dims()
	least, room := f.Sizes()[0], rows-2
	if j.problem.HasIntercept() {
		room--
	}
	if !errors.Is(err, search.ErrSaturated) || least <= max(0, room) || j.options.ReadModels != nil {
		return err
	}
	option := "include"
	if j.options.MinSize > room {
		option = "min_size"
	}
	text := fmt.Sprintf("%v: every model has %s, and %s allow at most %d", search.ErrSaturated, names.Count(least, "column"), names.Count(rows, "row"), max(0, room))
	return &Error{Text: text, Options: []string{option}, Err: search.ErrSaturated}
}
