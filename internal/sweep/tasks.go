package sweep

import (
	"iter"
	"slices"

	"github.com/postsel/postsel/internal/family"
)

// task is a worker's piece of a sweep. For the lanes it has a node for each lane of a vector, or fewer. For the scan it
// is one node, or a part of a node.
type task struct {
	number    int
	prefixes  [][]int // of groups: one for each node
	undecided int     // the same for all its nodes
	from, to  int     // the plain columns of a part; to is 0 for whole nodes
	models    uint64
}

// cutter cuts a shard into tasks. It numbers the models in the order in which it meets them. A node or a
// part belongs to the shard that has its first model.
type cutter struct {
	plan     *plan
	yield    func(task) bool
	from, to uint64 // the numbers of the shard's models

	prefix    []int
	nextModel uint64
	nextTask  int
	stopped   bool            // by yield
	waiting   [laneRooms]task // by room, so that the lanes of a task have about the same work
}

// tasks returns the tasks of a shard.
func (p *plan) tasks(shard, shards int) iter.Seq[task] {
	return func(yield func(task) bool) {
		c := cutter{plan: p, yield: yield, from: family.Edge(p.models, shard, shards), to: family.Edge(p.models, shard+1, shards)}
		c.cut(len(p.groups), p.room)
		for i := range slices.Backward(c.waiting[:]) { // the longest first
			c.send(&c.waiting[i])
		}
	}
}

// cut divides the node of the prefix at hand. Each round takes the next group, and then goes on without that group.
func (c *cutter) cut(undecided, room int) {
	p := c.plan
	for ; !c.stopped; undecided-- {
		models := p.count(undecided, room)
		if models == 0 || c.nextModel+models <= c.from || c.nextModel >= c.to {
			c.nextModel += models
			return
		}
		if room < p.narrowest { // the prefix is the only model
			undecided, room = 0, 0
		}
		switch {
		case p.route == byLanes && undecided <= p.bottom,
			p.route == byScan && models <= min(taskModels, 1+p.models/leastTasks):
			c.add(task{undecided: undecided, models: models}, room)
			return
		case p.route == byScan && undecided <= p.plain && room <= p.scanned():
			for from, to := range parts(undecided, room) {
				c.add(task{undecided: undecided, from: from, to: to, models: p.countPart(undecided, room, from, to)}, room)
			}
			return
		}
		g := undecided - 1
		c.prefix = append(c.prefix, g)
		c.cut(g, room-len(p.groups[g]))
		c.prefix = c.prefix[:len(c.prefix)-1]
	}
}

// add puts a node or a part with the prefix at hand into a task, if the node or part belongs to the shard.
func (c *cutter) add(piece task, room int) {
	first := c.nextModel
	c.nextModel += piece.models
	if first < c.from || first >= c.to || piece.models == 0 {
		return
	}
	t := &c.waiting[min(room, laneRooms-1)]
	piece.prefixes = append(t.prefixes, slices.Clone(c.prefix))
	piece.models += t.models
	*t = piece
	if c.plan.route == byScan || len(t.prefixes) == c.plan.data.ISA.Width() {
		c.send(t)
	}
}

// send passes on a waiting task, unless it is empty.
func (c *cutter) send(t *task) {
	if t.prefixes != nil && !c.stopped {
		t.number = c.nextTask
		c.nextTask++
		c.stopped = !c.yield(*t)
	}
	*t = task{}
}

// parts cuts the plain columns of a node that is scanned into ranges. One column of each model decides its
// part. With room for three, that is the middle column of three, or the higher of two. With room for two, it
// is the lower. The first part also has the prefix alone.
func parts(columns, room int) iter.Seq2[int, int] {
	step := panelColumns
	if room == 3 {
		step = max(leastStrip, stripEntries/max(1, columns))
	}
	return func(yield func(from, to int) bool) {
		for from := 0; from < columns; from += step {
			if !yield(from, min(columns, from+step)) {
				return
			}
		}
	}
}

// countPart returns the number of models of a part.
func (p *plan) countPart(columns, room, from, to int) (models uint64) {
	var byAdded [4]uint64
	if from == 0 {
		byAdded[0] = 1
	}
	for i := from; i < to; i++ {
		below, above := uint64(i), uint64(columns-1-i)
		byAdded[1]++
		if room == 3 {
			byAdded[2] += below
			byAdded[3] += below * above
		} else {
			byAdded[2] += above
		}
	}
	for added, count := range byAdded[:room+1] {
		if p.family.MaxSize-room+added >= p.family.MinSize {
			models += count
		}
	}
	return models
}
