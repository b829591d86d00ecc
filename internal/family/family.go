// Package family describes, counts and lists pools of candidate models.
package family

import (
	"errors"
	"fmt"
	"iter"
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
	Columns          int     // more than any column that it uses
	List             [][]int // for an explicit list; otherwise:
	Forced           []int
	Groups           [][]int // the free groups, by their first column
	MinSize, MaxSize int

	Counts
	// Pool counts the models that could have been chosen, which criteria and guarantees pay
	// for. It is Counts, unless the columns were screened.
	Pool Counts

	limit int  // on the size, before the columns at hand lowered it
	cut   bool // whether Screened left out the sizes that the rows do not allow
}

// Rules restrict and group the columns of Unions, as package search documents.
type Rules struct {
	Groups                  [][]int
	Include, Exclude        []int
	Block, MinSize, MaxSize int
}

// Unions returns the family of all unions of groups. The rules' columns must be in range.
func Unions(columns int, r Rules) (*Family, error) {
	if columns < 0 || columns >= math.MaxInt32 || r.Block < 1 || r.MaxSize < 0 || r.MinSize < 0 {
		return nil, Error(fmt.Sprintf("%d columns, blocks of %d and sizes from %d to %d", columns, r.Block, r.MinSize, r.MaxSize))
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
	if len(f.Forced) > r.MaxSize {
		return nil, Error(fmt.Sprintf("%d columns are forced, but the size limit is %d", len(f.Forced), r.MaxSize))
	}
	f.Groups = slices.DeleteFunc(f.Groups, func(g []int) bool { return len(f.Forced)+len(g) > r.MaxSize })
	f.MaxSize = min(r.MaxSize, len(f.All()))
	f.MinSize, f.limit = r.MinSize, r.MaxSize
	if f.MinSize <= f.MaxSize {
		f.Counts = countsOf(f.countUnions())
	}
	f.Pool = f.Counts
	if f.Empty() {
		return nil, Error(fmt.Sprintf("no model has %d or more columns, and at most %d", f.MinSize, f.MaxSize))
	}
	return f, nil
}

// List returns the family of the given models. Those with the same columns count once.
// No column may be negative.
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

// Screened returns f for columns that were picked, after a look at the data, from pool
// candidates. Any subset of those could have been chosen, up to the size that the rows allow, or to f's
// own if that is larger: a model without an intercept, or with dependent columns, needs fewer rows.
//
// The family keeps its models, unless it has as many columns as rows and too many models to score
// those that may be saturated. It then ends at the size that the rows allow.
func (f *Family) Screened(pool, rows int) (*Family, error) {
	used := len(slices.Compact(slices.Sorted(slices.Values(slices.Concat(f.All(), slices.Concat(f.List...))))))
	if pool < used {
		return nil, Error(fmt.Sprintf("%d columns cannot have been screened from a pool of %d", used, pool))
	}
	g := *f
	if f.List == nil && used >= rows && f.MaxSize > rows-3 && f.LogTotal() > math.Log(MostSaturated) {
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

// WithIntercept returns the family for a problem with an intercept. Where Screened has cut the sizes,
// that takes one more.
func (f *Family) WithIntercept() *Family {
	if !f.cut || f.Sizes()[0] == f.Pool.most {
		return f
	}
	return f.UpTo(f.Pool.most - 1)
}

// UpTo returns the unions of at most so many columns, for the same pool.
func (f *Family) UpTo(size int) *Family {
	g := *f
	g.Groups = slices.DeleteFunc(slices.Clone(f.Groups), func(group []int) bool { return len(f.Forced)+len(group) > size })
	g.MaxSize = min(size, len(g.All()))
	g.Counts = countsOf(f.logs[:g.MaxSize+1])
	return &g
}

// Branch returns the models of f that have the groups numbered in, and lack those numbered out. The first must
// fit the size limit. The pool stays that of f.
func (f *Family) Branch(in, out []int) *Family {
	b := *f
	b.Forced = slices.Clone(f.Forced)
	for _, g := range in {
		b.Forced = append(b.Forced, f.Groups[g]...)
	}
	slices.Sort(b.Forced)
	b.Groups = nil
	for g, group := range f.Groups {
		decided := slices.Contains(in, g) || slices.Contains(out, g)
		if !decided && len(b.Forced)+len(group) <= f.MaxSize {
			b.Groups = append(b.Groups, group)
		}
	}
	b.MaxSize = min(f.MaxSize, len(b.All()))
	b.Counts = Counts{}
	if b.MinSize <= b.MaxSize {
		b.Counts = countsOf(b.countUnions())
	}
	return &b
}

// Smallest returns the first model of the least size.
func (f *Family) Smallest() []int {
	for model := range f.OfSize(f.Sizes()[0]) {
		return slices.Clone(model)
	}
	return nil
}

// OfSize returns the models of one size, in the order that breaks ties. Its time
// does not depend on how many models follow the last that is asked for.
func (f *Family) OfSize(size int) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		for _, model := range f.List {
			if len(model) == size && !yield(model) {
				return
			}
		}
		if f.List != nil || !f.Has(size) {
			return
		}
		// The groups from latest[r] on make up exactly r columns, and no later ones do; −1 for never.
		need := size - len(f.Forced)
		latest := slices.Repeat([]int{-1}, need+1)
		latest[0] = len(f.Groups)
		for g, group := range slices.Backward(f.Groups) {
			for r := need; r >= len(group); r-- {
				if latest[r] < 0 && latest[r-len(group)] >= 0 {
					latest[r] = g
				}
			}
		}
		// extend adds so many columns from the groups from g on, and reports whether to go on.
		var extend func(model []int, g, need int) bool
		extend = func(model []int, g, need int) bool {
			if need == 0 {
				return yield(slices.Sorted(slices.Values(model)))
			}
			for ; g <= latest[need]; g++ {
				rest := need - len(f.Groups[g])
				if rest >= 0 && latest[rest] > g && !extend(append(model, f.Groups[g]...), g+1, rest) {
					return false
				}
			}
			return true
		}
		extend(slices.Clone(f.Forced), 0, need)
	}
}

// Beyond returns the family of a model of f with up to so many more columns, within f's size limit.
func (f *Family) Beyond(model []int, more int) *Family {
	g := &Family{Columns: f.Columns, Forced: model, MaxSize: min(f.MaxSize, len(model)+more)}
	g.Groups = slices.DeleteFunc(slices.Clone(f.Groups), func(group []int) bool {
		return len(model)+len(group) > g.MaxSize || slices.Contains(model, group[0])
	})
	g.MaxSize = min(g.MaxSize, len(g.All()))
	g.Counts = countsOf(g.countUnions())
	g.Pool, g.limit = g.Counts, g.MaxSize
	return g
}
