package sweep

import (
	"iter"
	"slices"

	"github.com/postsel/postsel/internal/family"
)

// task is some nodes with the same m, for the lanes, or one node or a part of one, for the scan.
type task struct {
	number   int
	prefixes [][]int // of groups
	m        int
	from, to int // the plain columns of a part; to is 0 for a whole node
	models   uint64
}

// cutter cuts a shard into tasks. A node or part belongs to the shard that holds its first model.
type cutter struct {
	*plan
	yield        func(task) bool
	at, from, to uint64 // numbers of models: the next, and the shard's
	number       int
	waiting      [laneRooms]task // by room, so that the lanes of a task have about the same work
	prefix       []int
}

// tasks returns those of a shard.
func (p *plan) tasks(shard, shards int) iter.Seq[task] {
	return func(yield func(task) bool) {
		c := cutter{plan: p, yield: yield, from: family.Edge(p.models, shard, shards), to: family.Edge(p.models, shard+1, shards)}
		c.cut(len(p.groups), p.room)
		for i := range c.waiting {
			c.send(&c.waiting[i])
		}
	}
}

func (c *cutter) cut(m, room int) {
	for ; ; m-- {
		models := c.count(m, room)
		if models == 0 || c.at+models <= c.from || c.at >= c.to {
			c.at += models
			return
		}
		if room < c.narrowest {
			m, room = 0, 0
		}
		if c.route == byLanes && m <= c.bottom || c.route == byScan && models <= min(taskModels, 1+c.models/leastTasks) {
			c.emit(m, room, 0, 0, models)
			return
		}
		if c.route == byScan && m <= c.plain && room <= c.scanned() {
			for from, to := range parts(m, room) {
				c.emit(m, room, from, to, c.inPart(m, room, from, to))
			}
			return
		}
		c.prefix = append(c.prefix, m-1)
		c.cut(m-1, room-len(c.groups[m-1]))
		c.prefix = c.prefix[:len(c.prefix)-1]
	}
}

func (c *cutter) emit(m, room, from, to int, models uint64) {
	first := c.at
	if c.at += models; first < c.from || first >= c.to || models == 0 {
		return
	}
	t := &c.waiting[min(room, laneRooms-1)]
	if *t = (task{0, append(t.prefixes, slices.Clone(c.prefix)), m, from, to, t.models + models}); c.route == byScan || len(t.prefixes) == c.d.ISA.Width() {
		c.send(t)
	}
}

func (c *cutter) send(t *task) {
	if t.number = c.number; t.prefixes != nil && c.to > 0 {
		if c.number++; !c.yield(*t) {
			c.to = 0
		}
	}
	*t = task{}
}

// parts cuts the plain columns of a node that is scanned. A part has the models whose column is in
// it: the middle one of three, or else the higher of two, if there is room for three; and if not,
// the lower. The first part also has the prefix alone.
func parts(m, room int) iter.Seq2[int, int] {
	step := panelColumns
	if room == 3 {
		step = max(leastStrip, stripEntries/max(1, m))
	}
	return func(yield func(from, to int) bool) {
		for from := 0; from < m && yield(from, min(m, from+step)); from += step {
		}
	}
}

// inPart counts the models of a part.
func (p *plan) inPart(m, room, from, to int) (models uint64) {
	bySize := [4]uint64{1: uint64(to - from)}
	if from == 0 {
		bySize[0] = 1
	}
	for i := from; i < to; i++ {
		below, above := uint64(i), uint64(m-1-i)
		if room == 3 {
			bySize[2], bySize[3] = bySize[2]+below, bySize[3]+below*above
		} else {
			bySize[2] += above
		}
	}
	for added, count := range bySize[:room+1] {
		if p.f.MaxSize-room+added >= p.f.MinSize {
			models += count
		}
	}
	return models
}

// model returns the one with the given number, in some order of the family.
func (p *plan) model(number uint64) []int {
	if p.f.List != nil {
		return p.f.List[number]
	}
	model := slices.Clone(p.f.Forced)
	for m := len(p.groups); m > 0; m-- {
		if without := p.count(m-1, p.f.MaxSize-len(model)); number >= without {
			model, number = append(model, p.groups[m-1]...), number-without
		}
	}
	return model
}
