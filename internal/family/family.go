// Package family describes, counts and lists pools of candidate models.
package family

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// ErrUnusable reports a family that is invalid, or that a search cannot work on.
var ErrUnusable = errors.New("unusable family")

// Error returns an ErrUnusable with its cause.
func Error(cause string) error { return fmt.Errorf("postsel: %w: %s", ErrUnusable, cause) }

// Family is a pool of models: a list, or all unions of groups. A model's size is its
// number of columns. A Family is immutable.
type Family struct {
	Columns int     // more than any column that it uses
	List    [][]int // for an explicit list; otherwise:
	Forced  []int
	Groups  [][]int // the free groups, by their first column
	MaxSize int

	logCounts []float64 // by size
}

// Rules restrict and group the columns of Unions, as package search documents.
type Rules struct {
	Groups           [][]int
	Include, Exclude []int
	Block, MaxSize   int
}

// Unions returns the family of all unions of groups. The rules' columns must be in range.
func Unions(columns int, r Rules) (*Family, error) {
	if columns < 0 || columns >= math.MaxInt32 || r.Block < 1 || r.MaxSize < 0 {
		return nil, Error(fmt.Sprintf("%d columns, blocks of %d and a size limit of %d", columns, r.Block, r.MaxSize))
	}
	// label[j] is the same for the columns of a group, and negative for a Group.
	label := make([]int, columns)
	for j := range label {
		label[j] = j / r.Block
	}
	for g, group := range r.Groups {
		for _, j := range group {
			if label[j] < 0 && label[j] != -1-g {
				return nil, Error(fmt.Sprintf("column %d is in two groups", j))
			}
			label[j] = -1 - g
		}
	}
	excluded, forced, place := make([]bool, columns), map[int]bool{}, map[int]int{}
	for _, j := range r.Exclude {
		excluded[j] = true
	}
	for _, j := range r.Include {
		if excluded[j] {
			return nil, Error(fmt.Sprintf("column %d is both included and excluded", j))
		}
		forced[label[j]] = true
	}
	f := &Family{Columns: columns}
	for j, l := range label {
		switch g, seen := place[l]; {
		case excluded[j]:
		case forced[l]:
			f.Forced = append(f.Forced, j)
		case seen:
			f.Groups[g] = append(f.Groups[g], j)
		default:
			place[l], f.Groups = len(f.Groups), append(f.Groups, []int{j})
		}
	}
	if len(f.Forced) > r.MaxSize {
		return nil, Error(fmt.Sprintf("%d columns are forced, but the size limit is %d", len(f.Forced), r.MaxSize))
	}
	f.Groups = slices.DeleteFunc(f.Groups, func(g []int) bool { return len(f.Forced)+len(g) > r.MaxSize })
	f.MaxSize = min(r.MaxSize, len(f.All()))
	f.logCounts = f.countUnions()
	return f, nil
}

// List returns the family of the given models. Those with the same columns count once.
// No column may be negative.
func List(models [][]int) (*Family, error) {
	if len(models) == 0 {
		return nil, Error("the list has no models")
	}
	f := &Family{}
	for _, m := range models {
		m = slices.Compact(slices.Sorted(slices.Values(m)))
		if len(m) > 0 {
			f.Columns = max(f.Columns, min(m[len(m)-1], math.MaxInt32-1)+1)
		}
		f.List, f.MaxSize = append(f.List, m), max(f.MaxSize, len(m))
	}
	slices.SortFunc(f.List, slices.Compare)
	f.List = slices.CompactFunc(f.List, slices.Equal)
	f.logCounts = make([]float64, f.MaxSize+1)
	for _, m := range f.List {
		f.logCounts[len(m)]++
	}
	for size, count := range f.logCounts {
		f.logCounts[size] = math.Log(count)
	}
	return f, nil
}

// All returns the forced columns, then each group's.
func (f *Family) All() []int { return slices.Concat(f.Forced, slices.Concat(f.Groups...)) }

// Model returns the forced columns and those of the groups marked in, in order.
func (f *Family) Model(in []bool) []int {
	size := len(f.Forced)
	for g, group := range f.Groups {
		if in[g] {
			size += len(group)
		}
	}
	m := append(make([]int, 0, size), f.Forced...)
	for g, group := range f.Groups {
		if in[g] {
			m = append(m, group...)
		}
	}
	slices.Sort(m)
	return m
}

// Singles reports whether every group is one column.
func (f *Family) Singles() bool {
	return !slices.ContainsFunc(f.Groups, func(g []int) bool { return len(g) > 1 })
}
