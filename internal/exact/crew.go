package exact

import (
	"cmp"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
)

// crew is the workers of one tree. One that runs out of work waits, and a busy one
// hands it half of what is left of its shallowest node.
type crew struct {
	*exactSearch
	*treeLayout
	tree    tree
	singles bool
	allowed float64 // work

	hungry atomic.Int32 // nodes to queue: one for each waiting worker, and one that spares the next a sleep
	halt   atomic.Bool

	lock    sync.Mutex
	wake    *sync.Cond
	queue   []*node
	busy    int
	settled float64 // share of the tree
	err     error
}

// traverse searches the tree, and leaves in e.remaining what it did not reach. A finite
// budget of work means one worker.
func (e *exactSearch) traverse(t tree, budget float64) error {
	e.exhausted = false
	c := &crew{exactSearch: e, allowed: budget, treeLayout: t.layout(), tree: t, singles: e.Family.Singles()}
	c.wake = sync.NewCond(&c.lock)
	first := c.newWalker()
	root := first.spare()
	root.free, root.size = dense.Sequence(len(c.groups)), len(e.Family.Forced)
	root.width = first.columnsIn(root.free)
	for _, size := range e.Family.Sizes() {
		root.open = append(root.open, opening{size: size})
	}
	first.refresh()
	if t.expand(first, nil, 0, root); first.err != nil {
		return first.err
	}
	first.enter(root, 1)
	for size := range e.remaining {
		e.remaining[size] = math.Inf(1)
	}
	walkers := []*walker{first}
	for len(walkers) < e.D.Workers && math.IsInf(budget, 1) {
		walkers = append(walkers, c.newWalker())
	}
	c.busy = len(walkers)
	c.hungry.Store(int32(min(1, len(walkers)-1)))
	ended := make(chan struct{}, len(walkers))
	for _, w := range walkers {
		go func() {
			for w.walk(); w.fetch(); {
				w.walk()
			}
			ended <- struct{}{}
		}()
	}
	c.watch(ended, len(walkers))
	for _, w := range walkers {
		c.queue = append(c.queue, w.stack[:w.depth]...)
	}
	for _, n := range c.queue {
		first.leave(n)
	}
	return c.err
}

// watch reports progress and passes on a cancellation, until the workers have ended.
func (c *crew) watch(ended <-chan struct{}, workers int) {
	tick := time.NewTicker(board.ReportEvery)
	defer tick.Stop()
	for cancelled := c.Ctx.Done(); workers > 0; {
		select {
		case <-ended:
			workers--
		case <-cancelled:
			cancelled = nil
			c.stop(c.Ctx.Err())
		case <-tick.C:
			c.lock.Lock()
			settled := c.settled
			c.lock.Unlock()
			c.board.Report(board.Progress{Done: min(settled, 0.999), Bound: math.Inf(-1)})
		}
	}
}

func (c *crew) stop(err error) {
	c.lock.Lock()
	defer c.lock.Unlock()
	if c.busy > 0 || len(c.queue) > 0 { // if not, the search has finished
		c.err = cmp.Or(c.err, err)
	}
	c.halt.Store(true)
	c.wake.Broadcast()
}

// walk works off the stack, unless the crew halts.
func (w *walker) walk() {
	for steps := 1; w.depth > 0 && !w.halt.Load(); steps++ {
		if top := w.stack[w.depth-1]; top.next == top.end {
			w.depth--
			continue
		}
		w.refresh()
		if w.step(); w.err != nil || w.work > w.allowed {
			if w.err == nil {
				w.exhausted = true
			}
			w.stop(w.err)
		}
		if w.hungry.Load() > 0 || steps%stepsPerReport == 0 {
			w.donate()
		}
	}
}

// donate reports progress, and queues work if a worker waits for some.
func (w *walker) donate() {
	w.lock.Lock()
	defer w.lock.Unlock()
	w.settled, w.done = w.settled+w.done, 0
	for depth := 0; depth < w.depth && w.hungry.Load() > 0; depth++ {
		n := w.stack[depth]
		if left := n.end - n.next; left > 1 || left == 1 && depth < w.depth-1 {
			gift := n.clone()
			gift.next = n.next + left/2
			n.end = gift.next
			w.queue = append(w.queue, gift)
			w.hungry.Add(-1)
			w.wake.Signal()
		}
	}
}

// fetch waits for a node, and reports whether one came.
func (w *walker) fetch() bool {
	w.lock.Lock()
	defer w.lock.Unlock()
	w.settled, w.done = w.settled+w.done, 0
	w.busy--
	w.hungry.Add(1)
	for len(w.queue) == 0 && w.busy > 0 && !w.halt.Load() {
		w.wake.Wait()
	}
	if len(w.queue) == 0 || w.halt.Load() {
		w.wake.Broadcast()
		return false
	}
	w.busy++
	w.spare()
	w.stack[0], w.queue, w.depth = w.queue[0], w.queue[1:], 1
	return true
}

// leave records the bounds of the children of n that were not reached.
func (w *walker) leave(n *node) {
	for at := n.next; at < n.end; at++ {
		j := at % n.children
		for _, o := range n.open {
			if o.size >= n.size+w.columnsIn(n.free[:j]) {
				w.remaining[o.size] = min(w.remaining[o.size], w.narrow(max(o.bound, n.dropped[j])))
			}
		}
	}
}
