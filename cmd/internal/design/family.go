package design

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/kernel/search"
)

// Rules describe a family by the names of predictors.
type Rules struct {
	Groups           [][]string
	Include, Exclude []string
	BlockSize        int // predictors, not counting those in Groups or excluded
	MinSize, MaxSize int // columns; a negative MaxSize is no limit
}

// Find returns the places of the named predictors.
func (d Design) Find(names []string) (places []int, err error) {
	if len(names) == 0 {
		return nil, nil
	}
	index := table.NewIndex(d.Names())
	for _, name := range names {
		if why, left := d.LeftOut[name]; left {
			return nil, fmt.Errorf("%q is no predictor: %s", name, why)
		}
		at, err := index.Find(name)
		if err != nil {
			if _, isResponse := table.NewIndex([]string{d.Response, d.Weights}).Lookup(name); isResponse {
				err = fmt.Errorf("%q is the response or the weights, and cannot be a predictor", name)
			}
			return nil, err
		}
		places = append(places, at)
	}
	return places, nil
}

// Family returns the family that the rules describe, and the predictors that are in it.
func (d Design) Family(r Rules) (family *search.Family, pool []int, err error) {
	_, of := d.Columns()
	columns := func(predictors []int) (all []int) {
		for _, i := range predictors {
			all = append(all, of[i]...)
		}
		return all
	}
	include, errInclude := d.Find(r.Include)
	exclude, errExclude := d.Find(r.Exclude)
	if err := cmp.Or(errInclude, errExclude); err != nil {
		return nil, nil, err
	}
	rules := []search.Rule{search.Include(columns(include)...), search.Exclude(columns(exclude)...), search.MinSize(r.MinSize)}
	if r.MaxSize >= 0 {
		rules = append(rules, search.MaxSize(r.MaxSize))
	}
	grouped := make([]bool, len(of))
	for _, group := range r.Groups {
		members, err := d.Find(group)
		if err != nil {
			return nil, nil, err
		}
		slices.Sort(members)
		members = slices.Compact(members)
		for _, i := range members {
			if grouped[i] {
				return nil, nil, fmt.Errorf("%q is in two groups", d.Predictors[i].Name)
			}
			grouped[i] = true
		}
		rules = append(rules, search.Group(columns(members)...))
	}
	var loose []int
	for i, v := range d.Predictors {
		if slices.Contains(exclude, i) {
			if slices.Contains(include, i) {
				return nil, nil, fmt.Errorf("%q is both included and excluded", v.Name)
			}
			continue
		}
		if pool = append(pool, i); !grouped[i] {
			loose = append(loose, i)
		}
	}
	for block := range slices.Chunk(loose, max(1, r.BlockSize)) {
		if len(block) > 1 || len(of[block[0]]) > 1 {
			rules = append(rules, search.Group(columns(block)...))
		}
	}
	family, err = search.Unions(d.Width(), rules...)
	return family, pool, err
}
