// Package tangle splits a family with dependent columns into families whose columns are independent.
//
// Real tables have a copy of a column, a total, a full set of indicators, or nested categories. Each such
// dependence involves only a few groups, which are called tangled. Deciding those few first leaves an engine a
// problem with no dependence, on which its fast arithmetic works.
//
// A branch is the family with some tangled groups forced and some left out. A group is redundant in a model
// if the model spans the same space without it. Models of one span tie, and a tie goes to fewer columns. So a
// model with a redundant group is never the single best, and the branches need not hold it.
package tangle

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/score"
)

const (
	// mostBranches is the most that repay a set-up each. Every group that a branch leaves out about doubles
	// their number, so it may leave out mostLeftOut.
	mostBranches, mostLeftOut = 64, 6
	// leastCoefficient is the standardised coefficient from which a column counts as part of a dependence.
	// A smaller part that is missed only leaves a branch dependent, which its search then finds.
	leastCoefficient = 1e-6
)

// errKnotted ends a split that cannot succeed.
var errKnotted = errors.New("the dependences are too many or too dear, or make no group redundant")

// Branches returns disjoint families that together hold every model of f with no redundant group. all is the
// pivoted QR of all f's columns. It returns none if there would be too many, or if some model has dependent
// columns and no redundant group, as when two factors share a level. It also gives up rather than pass a
// budget, which is in the unit of the work that it returns: that of [score.Problem.RefitWork].
//
// f must have no least size beyond its forced columns: a model must still be in f without a redundant group.
func Branches(ctx context.Context, d *score.Problem, f *family.Family, all *factor.Pivoted, budget float64) (_ []*family.Family, work float64, _ error) {
	s := splitter{ctx: ctx, data: d, family: f, budget: budget}
	var tangled []int
	for dependent := all.Basis; dependent < len(all.Order); dependent++ {
		tangled = append(tangled, s.involved(all, dependent)...)
	}
	slices.Sort(tangled)
	err := s.split(nil, slices.Compact(tangled), nil)
	if errors.Is(err, errKnotted) {
		return nil, s.work, nil
	}
	return s.branches, s.work, err
}

// splitter decides the tangled groups, which it knows by their numbers in the family.
type splitter struct {
	ctx    context.Context
	data   *score.Problem
	family *family.Family
	budget float64

	work     float64
	branches []*family.Family
}

// split adds the branches in which the groups of in are forced and those of out are left out. The groups of
// open are the tangled ones that are not yet decided.
func (s *splitter) split(in, open, out []int) error {
	q, err := s.factor(slices.Concat(in, open))
	if err != nil {
		return err
	}
	if q.Basis == len(q.Order) {
		if len(s.branches) == mostBranches {
			return errKnotted
		}
		s.branches = append(s.branches, s.family.Branch(in, out))
		return nil
	}

	// The forced groups are independent, so the first dependence involves an open one.
	choices := slices.DeleteFunc(s.involved(q, q.Basis), func(g int) bool { return !slices.Contains(open, g) })
	if len(choices) == 0 || len(out) == mostLeftOut {
		return errKnotted
	}
	// The narrowest is left out first. The first branch then keeps the finer of two nested factors, and so has
	// good models for a search that is stopped.
	narrowest := slices.MinFunc(choices, func(a, b int) int { return len(s.family.Groups[a]) - len(s.family.Groups[b]) })
	next := []int{narrowest}
	open = slices.DeleteFunc(slices.Clone(open), func(g int) bool { return g == narrowest })
	if err := s.split(in, open, slices.Concat(out, next)); err != nil {
		return err
	}
	in = slices.Concat(in, next)
	worth, err := s.worthForcing(in)
	if err != nil || !worth {
		return err
	}
	return s.split(in, open, out)
}

// worthForcing reports whether the best model may have all these groups. It may not if they pass the size
// limit, or if one of them is redundant. Any other dependence among them is errKnotted.
func (s *splitter) worthForcing(groups []int) (bool, error) {
	if len(s.columns(groups)) > s.family.MaxSize {
		return false, nil
	}
	q, err := s.factor(groups)
	switch {
	case err != nil:
		return false, err
	case q.Basis == len(q.Order):
		return true, nil
	case !q.Exact(s.data.Problem): // what is left of a dependent column might still matter
		return false, errKnotted
	}
	for at, g := range slices.Backward(groups) {
		without, err := s.factor(slices.Concat(groups[:at], groups[at+1:]))
		if err != nil {
			return false, err
		}
		if without.Basis < q.Basis {
			continue
		}
		redundant, err := s.spans(without.Order[:without.Basis], g)
		if err != nil || redundant {
			return false, err
		}
	}
	return false, errKnotted
}

// spans reports whether some independent columns span a group so closely that models with and without it are
// sure to tie. Equal ranks do not show that. If the group has only a small part in a dependence, the rounding of
// the other columns is large beside it.
func (s *splitter) spans(basis []int, g int) (bool, error) {
	columns := s.data.Live(slices.Clone(basis), s.family.Groups[g])
	r, err := s.data.Triangle(s.ctx, columns)
	if err != nil {
		return false, err
	}
	left := 0.0 // the square of what is left of the group's columns, each of norm 1
	for i := len(basis); i < min(r.Rows, len(columns)); i++ {
		row := dense.Row(r, i)[i:len(columns)]
		left += s.data.ISA.Dot(row, row)
	}
	return math.Sqrt(left) <= reduced.RankTolerance, nil
}

// involved returns the groups that have a part in the dependence of one column of q.
func (s *splitter) involved(q *factor.Pivoted, dependent int) (groups []int) {
	columns := map[int]bool{q.Order[dependent]: true}
	for at, coefficient := range q.Solve(s.data.ISA, dependent) {
		columns[q.Order[at]] = math.Abs(coefficient) > leastCoefficient
	}
	for g, group := range s.family.Groups {
		if slices.ContainsFunc(group, func(column int) bool { return columns[column] }) {
			groups = append(groups, g)
		}
	}
	return groups
}

// columns returns the family's forced columns, and those of some groups.
func (s *splitter) columns(groups []int) []int {
	columns := slices.Clone(s.family.Forced)
	for _, g := range groups {
		columns = append(columns, s.family.Groups[g]...)
	}
	return columns
}

func (s *splitter) factor(groups []int) (*factor.Pivoted, error) {
	columns := s.columns(groups)
	work := s.data.RefitWork(len(columns))
	if s.work+work > s.budget {
		return nil, errKnotted
	}
	s.work += work
	q := new(factor.Pivoted)
	return q, q.Factor(s.ctx, s.data.Problem, columns)
}
