package sweep

import (
	"cmp"
	"context"
	"slices"

	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/tangle"
)

// A settler gives the lanes their prefixes where the problem's Gram matrix will not do: on data that is not Safe, and
// on groups too wide for a stack. It takes a prefix's groups by package tangle, and hands a lane the complement. If the
// complement is still too ill-conditioned, the settler decides more groups itself, down to single models.
//
// Lanes that run together must have the same groups undecided, so settled prefixes wait until a vector is full.
type settler struct {
	worker *worker
	plan   *plan
	lanes  *lanes

	// path has the nodes of the last prefix, since the next prefix mostly starts with the same groups. The path starts
	// from the forced columns.
	path    []prefix
	waiting [][]prefix // by the number of undecided groups
}

// prefix is a node, and the groups that lead to it.
type prefix struct {
	node       *tangle.Node
	groups     []int
	redundant  []int // the groups that added nothing to the span
	size       int
	complement *tangle.Complement // once it is settled
}

func newSettler(w *worker) *settler {
	p := w.plan
	return &settler{worker: w, plan: p, lanes: newLanes(w), path: []prefix{{node: p.root, size: len(p.family.Forced)}}, waiting: make([][]prefix, p.bottom+1)}
}

func (s *settler) do(t task) {
	for _, groups := range t.prefixes {
		at := s.follow(groups)
		if s.worker.err != nil {
			return
		}
		s.settle(at, t.undecided)
	}
	for undecided := range s.waiting {
		s.run(undecided)
	}
}

// follow returns the prefix of some groups, unless the worker is stopped on the way.
func (s *settler) follow(groups []int) prefix {
	shared := 0
	for shared < len(groups) && shared+1 < len(s.path) && s.path[shared+1].groups[shared] == groups[shared] {
		shared++
	}
	s.path = s.path[:shared+1]
	for _, g := range groups[shared:] {
		child := s.take(s.path[len(s.path)-1], g)
		if s.worker.err != nil {
			return prefix{}
		}
		s.path = append(s.path, child)
	}
	return s.path[len(groups)]
}

// narrow leaves out the open groups from number undecided on.
func (p *plan) narrow(n *tangle.Node, undecided int) *tangle.Node {
	return n.Leave(n.Open()[p.start[undecided]:])
}

// take adds group g to a prefix, and leaves out the open groups that are decided before it. A worker that is stopped
// gets the parent back.
func (s *settler) take(parent prefix, g int) prefix {
	w, group := s.worker, s.plan.groups[g]
	if w.err != nil {
		return parent
	}
	before := s.plan.narrow(parent.node, g+1)
	child := prefix{groups: append(slices.Clip(parent.groups), g), redundant: parent.redundant, size: parent.size + len(group)}
	child.node, w.err = before.Take(w.ctx, group)
	if w.err != nil {
		return parent
	}
	if child.node.Redundant() {
		child.redundant = append(slices.Clip(parent.redundant), g)
	}
	return child
}

// settle goes through the models of a prefix and its undecided groups.
func (s *settler) settle(at prefix, undecided int) {
	w, p := s.worker, s.plan
	room := p.family.MaxSize - at.size
	saturated := at.node.Rank() >= p.data.N-1
	if w.err != nil || saturated || p.count(undecided, room) == 0 {
		return
	}
	if room < p.narrowest {
		undecided = 0
	}
	at.node = p.narrow(at.node, undecided)
	at.complement, w.err = at.node.Complement(w.ctx, p.data.InWorker())
	w.poll(int(at.node.ComplementWork()), 1)
	if w.err != nil {
		return
	}

	// For the best models any complement gives valid bounds, and a sound complement only makes them sharp.
	canImprove := undecided > 0 && !at.node.Doubtful() && (s.lanes.weigher != nil || undecided > p.untangled)
	sound := (canImprove || s.lanes.weigher != nil) && s.isSound(at)
	if sound || !canImprove {
		s.queue(at, undecided, sound)
		return
	}
	if s.cannotMatter(at, undecided) {
		return
	}
	g := undecided - 1
	w.err = cmp.Or(w.err, w.sink.charge(at.node.TakeWork(len(p.groups[g]))+2*at.node.ComplementWork()))
	s.settle(at, g)
	if len(p.groups[g]) <= room {
		s.settle(s.take(at, g), g)
	}
}

// isSound reports whether a complement is well enough conditioned.
func (s *settler) isSound(at prefix) (sound bool) {
	w := s.worker
	if s.lanes.weigher != nil {
		sound, w.err = s.plan.canWeigh(w.ctx, at.node, at.complement)
	} else {
		sound, w.err = at.complement.Above(w.ctx, leastSharp)
	}
	return sound
}

// canWeigh reports whether an average may weigh a node's models from its complement. The test proves the promise of
// accuracy for each of those models, as the same test does for a whole problem that is Safe.
func (p *plan) canWeigh(ctx context.Context, node *tangle.Node, c *tangle.Complement) (bool, error) {
	least := reduced.Shift(c.Gram.Rows) / reduced.Promise
	// The weigher knows nothing of constant columns, or of the floor below which all fits tie.
	clearOfFloor := c.Perfect || c.RSS()*least > p.data.Floor
	if !node.Faithful() || !clearOfFloor || p.data.ConstantsIn(c.Columns) > 0 {
		return false, nil
	}
	return c.Above(ctx, least)
}

// cannotMatter reports whether even the model with all the undecided groups is above every limit.
func (s *settler) cannotMatter(at prefix, undecided int) bool {
	w, p := s.worker, s.plan
	floor, err := at.complement.Floor(w.ctx)
	w.err = cmp.Or(w.err, err)
	if floor == 0 {
		return false
	}
	limits := w.sink.limits(at.node.Shortfall() + p.constantsIn(undecided))
	return floor > slices.Max(limits[at.size:min(p.family.MaxSize, at.size+p.start[undecided])+1])
}

// queue has a prefix wait for a lane.
func (s *settler) queue(at prefix, undecided int, sound bool) {
	if s.lanes.weigher != nil && !sound { // the last resort: its models are fitted one by one
		s.lanes.loadSettled([]prefix{at}, undecided, false)
		s.lanes.nominateAll()
		return
	}
	s.waiting[undecided] = append(s.waiting[undecided], at)
	if len(s.waiting[undecided]) == s.lanes.width {
		s.run(undecided)
	}
}

// run has the lanes go through the prefixes that wait with so many groups undecided.
func (s *settler) run(undecided int) {
	l, prefixes := s.lanes, s.waiting[undecided]
	s.waiting[undecided] = prefixes[:0]
	if len(prefixes) == 0 || s.worker.err != nil {
		return
	}
	l.loadSettled(prefixes, undecided, l.weigher != nil)
	if l.weigher != nil {
		l.weigher.weighSettled(prefixes)
	} else {
		l.nominateAll()
	}
}
