// Package tree is what the trees of an exact search have in common: the state that they share, each worker's own state,
// the crew that spreads one tree over the workers, and the matrices that both start from.
//
// A tree is a branch-and-bound search. Each node stands for a set of models, and has a bound for each size: a lower
// bound on the RSS of its models of that size. The board gives a limit for each size: the RSS above which a model can
// no longer enter its lists. A size is open at a node while its bound is at most its limit. To nominate a model is to
// offer it to the board, which scores it itself.
//
// Every RSS here is a fraction of the total sum of squares. Work is counted as package work describes.
package tree

import (
	"errors"
	"math"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/work"
)

// Shared is what all trees and workers of one search can see. The board is safe for concurrent use. Only
// the scheduler writes the other fields, and only while no worker runs.
type Shared struct {
	Job   board.Job
	Board *board.Board
	// Frame returns the matrix that the trees start from. It is made when it is first needed.
	Frame func() (*Frame, error)

	Budget work.Budget // is charged after each turn
	Alone  bool        // whether only one tree is left in the race
	// Remaining is, by size, a bound on the RSS of the models that are not yet settled. It is +Inf once
	// some tree has settled them all.
	Remaining []float64
}

// Opening is a size, and a bound on the RSS of a node's models of that size.
type Opening struct {
	Size  int
	Bound float64
}

// Openings returns the open sizes of a root: all the family's sizes, in order.
func (s *Shared) Openings() (open []Opening) {
	for _, size := range s.Job.Family.Sizes() {
		open = append(open, Opening{Size: size})
	}
	return open
}

// ErrUnfit ends a tree that cannot go on: its bounds fail, or it would need too much memory.
var ErrUnfit = errors.New("the tree does not suit the family")

// A Traversal is a search of one tree, which can pause.
type Traversal interface {
	// Advance goes on until some worker has done length units of work, or it is time for a report. It returns the most
	// work that any worker did. The number of workers never falls from one call to the next.
	Advance(length float64, workers int) (float64, error)
	// Lower brings each size's entry down to a bound on the RSS of its models that are not settled.
	Lower(remaining []float64)
	// Done returns the share of the tree that is settled.
	Done() float64
}

// Layout is how a tree numbers its groups, and how far its arithmetic can be trusted.
type Layout struct {
	Forced       []int   // the columns of every model
	Groups       [][]int // in the tree's order
	family.Links         // the hierarchy among those groups
	Margins
}

// Margins turn a tree's bounds into what is known of the scores of its models.
type Margins struct {
	// Shortfall is the most by which the rank of a model can be below its size, unless the model is sure to
	// be nominated.
	Shortfall int
	// A bound b proves only that the RSS from Score is at least Unit·(√(b/(1+Relative)) − Absolute)².
	Unit, Relative, Absolute float64
}

// UsualRelative allows for the error of Score itself.
const UsualRelative = 4 * reduced.Promise

// Widen turns a limit on the RSS into a limit on bounds. A negative limit admits nothing.
func (m *Margins) Widen(limit float64) float64 {
	if limit < 0 {
		return math.Inf(-1)
	}
	root := math.Sqrt(limit/m.Unit) + m.Absolute
	return root * root * (1 + m.Relative)
}

// Narrow turns a bound into a lower bound on the RSS from Score.
func (m *Margins) Narrow(bound float64) float64 {
	root := max(0, math.Sqrt(max(0, bound)/(1+m.Relative))-m.Absolute)
	return root * root * m.Unit
}

// The work of the steps that both trees take.
const (
	NodeWork   = 30      // a step to a child
	ColumnWork = 20      // a column's share of ordering a node
	EntryWork  = 1.0 / 6 // an entry of a rank-one update
	// pollWork is the work between looks at the context.
	pollWork = 2e5
)
