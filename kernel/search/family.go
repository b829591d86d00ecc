package search

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"sync/atomic"

	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/kernel"
)

// Family is a pool of candidate models. A model's size is its number of columns,
// without the intercept. A Family is immutable.
type Family struct {
	pool  family.Family
	usual *atomic.Pointer[usual] // the latest default criterion, since the searches of many responses ask for the same one
}

// usual is the default criterion for a problem of so many rows, with or without an intercept.
type usual struct {
	rows      int
	intercept bool
	name      string
}

// DefaultCriterion returns the criterion by which a search of so many rows ranks the family, unless [Options] name one.
func (f *Family) DefaultCriterion(rows int, intercept bool) kernel.Criterion {
	u := f.usual.Load()
	if u == nil || u.rows != rows || u.intercept != intercept {
		baseRank := 0
		if intercept {
			baseRank = 1
		}
		columns := len(f.pool.All())
		if f.pool.List != nil {
			columns = f.pool.Columns
		}
		u = &usual{rows, intercept, ranking.Default(rows, baseRank, f.pool.Pool, columns)}
		f.usual.Store(u)
	}
	return kernel.Criterion(u.name)
}

type rules family.Rules

// A Rule restricts or groups the columns of [Unions].
type Rule func(*rules)

// Group makes columns enter and leave together. Groups must not overlap.
func Group(columns ...int) Rule { return func(r *rules) { r.Groups = append(r.Groups, columns) } }

// Blocks groups columns 0 to size−1, size to 2·size−1, and so on, leaving out the columns that are in a [Group].
func Blocks(size int) Rule { return func(r *rules) { r.Block = size } }

// Include forces columns, and the rest of their groups, into every model.
func Include(columns ...int) Rule {
	return func(r *rules) { r.Include = append(r.Include, columns...) }
}

// Exclude keeps columns out of every model. The other columns of their groups stay in the family.
func Exclude(columns ...int) Rule {
	return func(r *rules) { r.Exclude = append(r.Exclude, columns...) }
}

// Requires lets a column's group into a model only together with the groups of some other columns, its parents. That
// gives a hierarchy, in which an interaction requires its main effects. Including a column includes its parents, and
// excluding a parent excludes the column's group. Groups that require each other become one group.
func Requires(column int, parents ...int) Rule {
	return func(r *rules) {
		r.Requirements = append(r.Requirements, family.Requirement{Column: column, Needs: parents})
	}
}

// MaxSize limits the number of columns in a model. Forced columns count.
func MaxSize(size int) Rule { return func(r *rules) { r.MaxSize = size } }

// MinSize sets the least number of columns in a model. Forced columns count.
func MinSize(size int) Rule { return func(r *rules) { r.MinSize = size } }

// Unions returns the family of all unions of groups of the given number of columns.
// A column that no rule groups is a group of its own.
func Unions(columns int, with ...Rule) (*Family, error) {
	r := rules{Block: 1, MaxSize: math.MaxInt}
	for _, rule := range with {
		rule(&r)
	}
	named := slices.Concat(slices.Concat(r.Groups...), r.Include, r.Exclude)
	for _, requirement := range r.Requirements {
		named = append(named, requirement.Column)
		named = append(named, requirement.Needs...)
	}
	for _, j := range named {
		if j < 0 || j >= columns {
			return nil, fmt.Errorf("postsel: %w: %w: a rule names column %d, in a family of %d columns", ErrFamily, kernel.ErrColumn, j, columns)
		}
	}
	return wrap(family.Unions(columns, family.Rules(r)))
}

// List returns the family of the given models. Models with the same columns count once.
func List(models []kernel.Model) (*Family, error) {
	list := make([][]int, len(models))
	for i, m := range models {
		list[i] = m
		if len(m) > 0 && slices.Min(m) < 0 {
			return nil, &kernel.ModelError{Model: i, Column: slices.Min(m)}
		}
	}
	return wrap(family.List(list))
}

// Screened returns the family f for columns that were picked from a larger pool of columns, after a look at the same
// data. pool is the number of columns before that screening, and rows is the data's number of rows. [Family.LogShare],
// and the criteria that count the family's models, then count every subset of the pool, of any size that f's limits and
// the rows allow.
//
// The family keeps its models, with one exception. A family with as many columns as rows, and with millions of models,
// loses the sizes at which independent columns would be too many for the rows.
func (f *Family) Screened(pool, rows int) (*Family, error) { return wrap(f.pool.Screened(pool, rows)) }

func wrap(f *family.Family, err error) (*Family, error) {
	if err != nil {
		return nil, err
	}
	return &Family{*f, new(atomic.Pointer[usual])}, nil
}

// Sizes lists, in order, the sizes of which the family has a model.
func (f *Family) Sizes() []int { return f.pool.Sizes() }

// Bounded reports whether the family's hierarchy is too intricate to count. Its counts are then upper bounds, under
// which every guarantee still holds, and some of its sizes may have no model. The hierarchy of all products and squares
// of some columns is always counted exactly.
func (f *Family) Bounded() bool { return f.pool.Bounded }

// LogCount returns the natural log of the number of models of a size: −Inf for none.
func (f *Family) LogCount(size int) float64 { return f.pool.LogCount(size) }

// LogTotal returns the natural log of the number of models, the paper's log #M.
func (f *Family) LogTotal() float64 { return f.pool.LogTotal() }

// LogShare returns the log of the share of a risk that falls to one model of a size. The family's K sizes share the
// risk equally, and so do the N models of each size, so the result is −log(K·N). It is +Inf if the family has no model
// of that size.
func (f *Family) LogShare(size int) float64 { return f.pool.Pool.LogShare(size) }

// Models cuts the family's models into shards whose lengths differ by at most one, and returns the shard with the given
// number, from 0. The shards are disjoint and cover the family; Models(0, 1) is the whole family. Starting a shard
// takes no time for the models before it, unless there is a hierarchy. The sequence reuses its slice. A family of more
// than 2⁶² models is an error.
func (f *Family) Models(shard, shards int) (iter.Seq[kernel.Model], error) {
	models, err := f.pool.Models(shard, shards)
	if err != nil {
		return nil, err
	}
	return func(yield func(kernel.Model) bool) { models(func(m []int) bool { return yield(m) }) }, nil
}
