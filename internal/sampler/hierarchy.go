package sampler

import (
	"errors"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/greedy"
)

// Under a hierarchy a chain flips only the groups that keep its model in the family: it adds none that lacks a parent, and
// drops none that has a child in. The chance of any other group, given the rest, is 0 or 1.

// ties count a chain's reasons not to flip each group.
type ties struct {
	lacking, holding []int32 // by group: its parents that are out, and its children that are in
}

func newTies(l *layout) ties {
	t := ties{lacking: make([]int32, len(l.Family.Groups)), holding: make([]int32, len(l.Family.Groups))}
	for g, parents := range l.Family.Parents {
		t.lacking[g] = int32(len(parents))
	}
	return t
}

// retie follows a group that has just entered or left.
func (c *chain) retie(g int) {
	step := int32(-1)
	if c.in[g] {
		step = 1
	}
	for _, parent := range c.Family.ParentsOf(g) {
		c.ties.holding[parent] += step
	}
	for _, child := range c.Family.ChildrenOf(g) {
		c.ties.lacking[child] -= step
		c.reopen(child)
	}
}

// reopen lets the vector code score a plain group if, and only if, it may be added.
func (c *chain) reopen(g int) {
	column, mayEnter := c.Family.Groups[g][0], !c.in[g] && c.ties.lacking[g] == 0
	if c.plain[column] > 0 && mayEnter != (c.open[column] > 0) {
		c.setOpen(column, mayEnter)
	}
}

// leastStart returns the model that most chains start from or add to. That is the family's smallest, but under a
// hierarchy it is a greedy search's best. A chain would seldom find a product whose factors do nothing alone.
func leastStart(j board.Job) ([]int, error) {
	if !j.Family.Linked() || j.D.TSS == 0 {
		return j.Family.Smallest(), nil
	}
	j.Progress = nil
	found, err := greedy.Search(j, greedy.Seeding, nil)
	if errors.Is(err, board.ErrSaturated) {
		return j.Family.Smallest(), nil
	}
	return found.Selected.Model, err
}
