package sampler

import (
	"errors"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/greedy"
)

// Under a hierarchy a chain flips only the groups that keep its model in the family: it adds none that lacks a parent,
// and drops none that has a child in. A group that cannot be flipped has a chance of 0 or 1, given the rest of the
// model.

// linkCounts say, by group, why a chain may not flip the group.
type linkCounts struct {
	parentsOut []int32 // the group's parents that are outside the model; it may enter only if there are none
	childrenIn []int32 // the group's children that are in the model; it may leave only if there are none
}

func newLinkCounts(l *layout) linkCounts {
	groups := len(l.family.Groups)
	counts := linkCounts{parentsOut: make([]int32, groups), childrenIn: make([]int32, groups)}
	for g, parents := range l.family.Parents {
		counts.parentsOut[g] = int32(len(parents))
	}
	return counts
}

// isPlainAndChildless reports whether a column is a group by itself, and has no child in the model.
func (c *chain) isPlainAndChildless(column int) bool {
	return c.layout.plain[column] > 0 && c.links.childrenIn[c.layout.groupOf[column]] == 0
}

// updateLinks updates the counts of a group's parents and children, after the group has entered or left.
func (c *chain) updateLinks(g int) {
	step := int32(-1)
	if c.in[g] {
		step = 1
	}
	for _, parent := range c.family.ParentsOf(g) {
		c.links.childrenIn[parent] += step
	}
	for _, child := range c.family.ChildrenOf(g) {
		c.links.parentsOut[child] -= step
		c.reopen(child)
	}
}

// reopen lets the vector code score a plain group if, and only if, it may be added.
func (c *chain) reopen(g int) {
	column, mayEnter := c.family.Groups[g][0], !c.in[g] && c.links.parentsOut[g] == 0
	if c.layout.plain[column] > 0 && mayEnter != (c.open[column] > 0) {
		c.setOpen(column, mayEnter)
	}
}

// leastStart returns the model that most chains start from or add to. It is the family's smallest model. Under a
// hierarchy it is a greedy search's best model, because a chain would seldom find a product whose factors do nothing
// alone.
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
