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
	Columns          int     // above the number of every column that the family uses
	List             [][]int // for an explicit list; otherwise:
	Forced           []int
	Groups           [][]int // the free groups, by their first column
	MinSize, MaxSize int
	Links            // among the Groups

	Counts
	// Pool counts the models that could have been chosen, which criteria and guarantees pay for. It equals Counts,
	// unless the columns were screened.
	Pool Counts

	limit int  // the size limit as it was given; MaxSize is lower if there are fewer columns
	cut   bool // whether Screened left out the sizes that the rows do not allow
	// needs has, at the first column of each group, the first columns of its parents. It is nil without a hierarchy.
	needs [][]int
}

// Rules restrict and group the columns of Unions, as package search documents.
type Rules struct {
	Groups                  [][]int
	Include, Exclude        []int
	Requirements            []Requirement
	Block, MinSize, MaxSize int
}

// Unions returns the family of all unions of groups. The rules' columns must be in range.
func Unions(columns int, r Rules) (*Family, error) {
	if columns < 0 || columns >= math.MaxInt32 || r.Block < 1 || r.MaxSize < 0 || r.MinSize < 0 {
		return nil, Error(fmt.Sprintf("it has %d columns, blocks of %d and sizes from %d to %d; a block needs "+
			"at least one column, and no number may be negative or past int32", columns, r.Block, r.MinSize, r.MaxSize))
	}
	// label[j] is the same for the columns of a group, and is negative for a group that the rules list.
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
	excluded, forced, place := make([]bool, columns), make([]bool, len(r.Groups)+columns), make([]int, len(r.Groups)+columns)
	for _, j := range r.Exclude {
		excluded[j] = true
	}
	for _, j := range r.Include {
		if excluded[j] {
			return nil, Error(fmt.Sprintf("column %d is both included and excluded", j))
		}
		forced[len(r.Groups)+label[j]] = true
	}
	f := &Family{Columns: columns}
	for j, l := range label {
		l += len(r.Groups)
		switch {
		case excluded[j]:
		case forced[l]:
			f.Forced = append(f.Forced, j)
		case place[l] > 0: // the group's number, from 1
			f.Groups[place[l]-1] = append(f.Groups[place[l]-1], j)
		default:
			place[l] = len(f.Groups) + 1
			f.Groups = append(f.Groups, []int{j})
		}
	}
	if r.Requirements != nil {
		if err := f.require(r.Requirements, excluded); err != nil {
			return nil, err
		}
	}
	if len(f.Forced) > r.MaxSize {
		return nil, Error(fmt.Sprintf("%d columns are forced, but the size limit is %d", len(f.Forced), r.MaxSize))
	}
	f.MinSize, f.limit = r.MinSize, r.MaxSize
	f.narrow(f.Groups, r.MaxSize)
	f.count(familyWork)
	f.Pool = f.Counts
	if f.Empty() {
		return nil, Error(fmt.Sprintf("no model has at least %d and at most %d columns", f.MinSize, f.MaxSize))
	}
	return f, nil
}

// List returns the family of the given models. Models with the same columns count once. No column may be negative.
func List(models [][]int) (*Family, error) {
	if len(models) == 0 {
		return nil, Error("the list has no models")
	}
	f := &Family{limit: math.MaxInt}
	for _, m := range models {
		m = slices.Compact(slices.Sorted(slices.Values(m)))
		if len(m) > 0 {
			f.Columns = max(f.Columns, min(m[len(m)-1], math.MaxInt32-1)+1)
		}
		f.List = append(f.List, m)
		f.MaxSize = max(f.MaxSize, len(m))
	}
	slices.SortFunc(f.List, slices.Compare)
	f.List = slices.CompactFunc(f.List, slices.Equal)
	counts := make([]float64, f.MaxSize+1)
	for _, m := range f.List {
		counts[len(m)]++
	}
	for size, count := range counts {
		counts[size] = math.Log(count)
	}
	f.Counts = countsOf(counts)
	f.Pool = countsOf(counts)
	return f, nil
}

// All returns the forced columns, and then the columns of each group.
func (f *Family) All() []int { return slices.Concat(f.Forced, slices.Concat(f.Groups...)) }

// Model returns the forced columns and the columns of the groups that are marked in, in order.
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

// AppendColumns appends to dst the columns of the listed groups, which are numbered by their place in groups.
func AppendColumns(dst []int, groups [][]int, listed []int) []int {
	for _, g := range listed {
		dst = append(dst, groups[g]...)
	}
	return dst
}

// Singles reports whether every group is one column.
func (f *Family) Singles() bool {
	return !slices.ContainsFunc(f.Groups, func(g []int) bool { return len(g) > 1 })
}

// Screened returns f for columns that were picked, after a look at the data, from pool candidates. Any subset of the
// pool could have been chosen, up to the size that the rows allow. If f's own size limit is larger, that limit counts:
// a model without an intercept, or with dependent columns, needs fewer rows.
//
// The family keeps its models, unless it has as many columns as rows, and too many models for the saturated ones to be
// scored one by one. The family then ends at the size that the rows allow.
func (f *Family) Screened(pool, rows int) (*Family, error) {
	used := len(slices.Compact(slices.Sorted(slices.Values(slices.Concat(f.All(), slices.Concat(f.List...))))))
	if pool < used {
		return nil, Error(fmt.Sprintf("%d columns cannot have been screened from a pool of %d", used, pool))
	}
	g := *f
	if f.List == nil && used >= rows && f.MaxSize > rows-3 && f.Exceeds(MostSaturated) {
		g = *f.UpTo(max(0, rows-2))
		if g.Empty() {
			return nil, Error(fmt.Sprintf("%d rows allow no more than %d columns, and every model has more", rows, g.MaxSize))
		}
		g.cut = true
	}
	g.Pool = Subsets(pool, f.MinSize, max(g.MaxSize, min(pool, f.limit, rows-3)))
	if g.cut {
		g.Pool = Subsets(pool, f.MinSize, max(0, rows-2))
		g.Pool.unshared = 1 // only a model without an intercept has the last size
	}
	return &g, nil
}

// MostSaturated is the most models that are scored one by one, by QR, because they may have as many
// columns as rows: some seconds.
const MostSaturated = 1 << 22

// WithIntercept returns the family for a problem with an intercept. Where Screened has cut the sizes to what the rows
// allow, the intercept takes away one more size.
func (f *Family) WithIntercept() *Family {
	if !f.cut || f.Sizes()[0] == f.Pool.most {
		return f
	}
	return f.UpTo(f.Pool.most - 1)
}

// UpTo returns the unions of at most so many columns, for the same pool.
func (f *Family) UpTo(size int) *Family {
	g := *f
	g.narrow(f.Groups, size)
	g.Counts = countsOf(f.logs[:g.MaxSize+1])
	g.Bounded = f.Bounded
	return &g
}

// Branch returns the models of f that have the groups listed in in, and lack the groups listed in out. The groups of in
// must include their own parents, and must fit the size limit. The pool stays f's.
func (f *Family) Branch(in, out []int) *Family {
	b := f.decided(in, out)
	b.count(branchWork)
	return b
}

// decided is Branch without the Counts.
func (f *Family) decided(in, out []int) *Family {
	b := *f
	b.Forced = AppendColumns(slices.Clone(f.Forced), f.Groups, in)
	slices.Sort(b.Forced)
	undecided := make([][]int, 0, len(f.Groups))
	for g, group := range f.Groups {
		if !slices.Contains(in, g) && !slices.Contains(out, g) {
			undecided = append(undecided, group)
		}
	}
	b.narrow(undecided, f.MaxSize)
	return &b
}

// Beyond returns the family of the models that add up to more columns to a sorted model of f, within f's size limit.
func (f *Family) Beyond(model []int, more int) *Family {
	g := &Family{Columns: f.Columns, Forced: model, needs: f.needs}
	others := slices.DeleteFunc(slices.Clone(f.Groups), func(group []int) bool { return inSorted(model, group[0]) })
	g.narrow(others, min(f.MaxSize, len(model)+more))
	g.count(branchWork)
	g.Pool, g.limit = g.Counts, g.MaxSize
	return g
}
