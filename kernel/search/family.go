package search

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/kernel"
)

// ErrFamily reports a family that is invalid, or that a search cannot work on.
var ErrFamily = errors.New("unusable family")

func familyError(cause string) error { return fmt.Errorf("postsel: %w: %s", ErrFamily, cause) }

// Family is a pool of candidate models. A model's size is its number of columns,
// without the intercept. A Family is immutable.
type Family struct {
	columns int            // more than any column that it uses
	list    []kernel.Model // for an explicit list; otherwise:
	forced  []int
	groups  [][]int // the free groups, by their first column
	maxSize int

	logCounts []float64 // by size
}

// A Rule restricts or groups the columns of [Unions].
type Rule func(*rules)

type rules struct {
	groups           [][]int
	include, exclude []int
	block, maxSize   int
}

// Group makes columns enter and leave together. Groups must not overlap.
func Group(columns ...int) Rule { return func(r *rules) { r.groups = append(r.groups, columns) } }

// Blocks groups columns 0 to size−1, size to 2·size−1, and so on, leaving out those
// that are in a [Group].
func Blocks(size int) Rule { return func(r *rules) { r.block = size } }

// Include forces columns, and the rest of their groups, into every model.
func Include(columns ...int) Rule {
	return func(r *rules) { r.include = append(r.include, columns...) }
}

// Exclude keeps columns out of every model. The rest of their groups stay.
func Exclude(columns ...int) Rule {
	return func(r *rules) { r.exclude = append(r.exclude, columns...) }
}

// MaxSize limits the number of columns, forced ones included.
func MaxSize(size int) Rule { return func(r *rules) { r.maxSize = size } }

// Unions returns the family of all unions of groups of the given number of columns.
// A column that no rule groups is a group of its own.
func Unions(columns int, with ...Rule) (*Family, error) {
	r := rules{block: 1, maxSize: columns}
	for _, rule := range with {
		rule(&r)
	}
	if columns < 0 || columns >= math.MaxInt32 || r.block < 1 || r.maxSize < 0 {
		return nil, familyError(fmt.Sprintf("%d columns, blocks of %d and a size limit of %d", columns, r.block, r.maxSize))
	}
	for _, j := range slices.Concat(slices.Concat(r.groups...), r.include, r.exclude) {
		if j < 0 || j >= columns {
			return nil, fmt.Errorf("postsel: %w: %w: %d of %d", ErrFamily, kernel.ErrColumn, j, columns)
		}
	}
	// label[j] is the same for the columns of a group, and negative for a Group.
	label := make([]int, columns)
	for j := range label {
		label[j] = j / r.block
	}
	for g, group := range r.groups {
		for _, j := range group {
			if label[j] < 0 && label[j] != -1-g {
				return nil, familyError(fmt.Sprintf("column %d is in two groups", j))
			}
			label[j] = -1 - g
		}
	}
	excluded, forced, place := make([]bool, columns), map[int]bool{}, map[int]int{}
	for _, j := range r.exclude {
		excluded[j] = true
	}
	for _, j := range r.include {
		if excluded[j] {
			return nil, familyError(fmt.Sprintf("column %d is both included and excluded", j))
		}
		forced[label[j]] = true
	}
	f := &Family{columns: columns}
	for j, l := range label {
		switch g, seen := place[l]; {
		case excluded[j]:
		case forced[l]:
			f.forced = append(f.forced, j)
		case seen:
			f.groups[g] = append(f.groups[g], j)
		default:
			place[l], f.groups = len(f.groups), append(f.groups, []int{j})
		}
	}
	if len(f.forced) > r.maxSize {
		return nil, familyError(fmt.Sprintf("%d columns are forced, but the size limit is %d", len(f.forced), r.maxSize))
	}
	f.groups = slices.DeleteFunc(f.groups, func(g []int) bool { return len(f.forced)+len(g) > r.maxSize })
	f.maxSize = min(r.maxSize, len(f.all()))
	f.logCounts = f.countUnions()
	return f, nil
}

// List returns the family of the given models. Those with the same columns count once.
func List(models []kernel.Model) (*Family, error) {
	if len(models) == 0 {
		return nil, familyError("the list has no models")
	}
	f := &Family{}
	for i, m := range models {
		m = slices.Compact(slices.Sorted(slices.Values(m)))
		if len(m) > 0 {
			if m[0] < 0 {
				return nil, &kernel.ModelError{Model: i, Column: m[0]}
			}
			f.columns = max(f.columns, min(m[len(m)-1], math.MaxInt32-1)+1)
		}
		f.list, f.maxSize = append(f.list, m), max(f.maxSize, len(m))
	}
	slices.SortFunc(f.list, slices.Compare)
	f.list = slices.CompactFunc(f.list, slices.Equal)
	f.logCounts = make([]float64, f.maxSize+1)
	for _, m := range f.list {
		f.logCounts[len(m)]++
	}
	for size, count := range f.logCounts {
		f.logCounts[size] = math.Log(count)
	}
	return f, nil
}

// all returns the forced columns, then each group's.
func (f *Family) all() []int { return slices.Concat(f.forced, slices.Concat(f.groups...)) }

// model returns the forced columns and those of the groups marked in, in order.
func (f *Family) model(in []bool) kernel.Model {
	size := len(f.forced)
	for g, group := range f.groups {
		if in[g] {
			size += len(group)
		}
	}
	m := append(make(kernel.Model, 0, size), f.forced...)
	for g, group := range f.groups {
		if in[g] {
			m = append(m, group...)
		}
	}
	slices.Sort(m)
	return m
}

// singles reports whether every group is one column.
func (f *Family) singles() bool {
	return !slices.ContainsFunc(f.groups, func(g []int) bool { return len(g) > 1 })
}
