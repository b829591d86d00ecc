package tree

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/parallel"
)

// An Explorer is one worker's depth-first search, through nodes of type N.
type Explorer[N comparable] interface {
	State() *Worker
	// Step does a little work, and reports whether there was any.
	Step() bool
	// Donate gives up the work that is nearest the root, or returns the zero N.
	Donate() N
	// Adopt gives a node to an explorer that has none.
	Adopt(N)
	// Held returns the nodes that the explorer has not finished.
	Held() []N
	// Lower is [Traversal.Lower] for what is left of one node.
	Lower(n N, remaining []float64)
}

// crew is the explorers of one tree. An explorer that runs out of nodes waits, and a busy explorer donates some nodes.
type crew[N comparable] struct {
	explorers []Explorer[N]
	another   func() Explorer[N]

	// wanted is the number of nodes that busy explorers should queue: one for each explorer that waits, and one more,
	// so that the next explorer to run out need not sleep.
	wanted atomic.Int32
	halted atomic.Bool // whether the turn is over

	lock  sync.Mutex // guards the rest
	wake  sync.Cond  // signals a node in the queue, or the end of the turn
	queue []N
	busy  int // the explorers that are not waiting
}

// NewCrew returns the traversal of a tree whose root the first explorer holds. another makes an idle explorer.
func NewCrew[N comparable](first Explorer[N], another func() Explorer[N]) Traversal {
	c := &crew[N]{explorers: []Explorer[N]{first}, another: another}
	c.wake.L = &c.lock
	return c
}

func (c *crew[N]) Advance(work float64, workers int) (most float64, err error) {
	for len(c.explorers) < workers {
		c.explorers = append(c.explorers, c.another())
	}
	c.halted.Store(false)
	c.busy = len(c.explorers)
	spare := min(1, c.busy-1) // a single explorer donates nothing
	c.wanted.Store(int32(spare - len(c.queue)))

	// Under a budget the clock must play no part.
	if !c.explorers[0].State().Shared.Budget.Limited() {
		pause := time.AfterFunc(board.ReportEvery, c.halt) // if it is late, it only ends the next turn early
		defer pause.Stop()
	}
	parallel.Team(len(c.explorers), c.halt, func(worker int) { c.explore(c.explorers[worker], work) })

	for _, x := range c.explorers {
		most = max(most, x.State().Work)
		err = cmp.Or(err, x.State().Err)
	}
	return most, err
}

// explore is one explorer's turn. The turn counts its work already, so that count also says when to look at the
// context, and a work.Poller would only add a second count to every step.
func (c *crew[N]) explore(x Explorer[N], work float64) {
	w := x.State()
	w.Work = 0
	w.copyLimits() // another tree may have settled some sizes
	nextPoll := 0.0
	for !c.halted.Load() {
		if w.Work >= nextPoll {
			w.Err = cmp.Or(w.Err, w.Shared.Job.Ctx.Err())
			nextPoll = w.Work + pollWork
		}
		if w.Err != nil || w.Work >= work {
			c.halt()
			return
		}
		w.Refresh()
		stepped := x.Step()
		if !stepped {
			c.fetch(x)
		} else if c.wanted.Load() > 0 {
			c.feed(x)
		}
	}
}

func (c *crew[N]) halt() {
	c.lock.Lock()
	defer c.lock.Unlock()
	c.halted.Store(true)
	c.wake.Broadcast()
}

// feed queues some of x's work, if it can spare any.
func (c *crew[N]) feed(x Explorer[N]) {
	var none N
	n := x.Donate()
	if n == none {
		return
	}
	c.lock.Lock()
	defer c.lock.Unlock()
	c.queue = append(c.queue, n)
	c.wanted.Add(-1)
	c.wake.Signal()
}

// fetch waits until x has a node, or the turn is over. It ends the turn if nobody has a node.
func (c *crew[N]) fetch(x Explorer[N]) {
	c.lock.Lock()
	defer c.lock.Unlock()
	c.busy--
	c.wanted.Add(1)
	for len(c.queue) == 0 && c.busy > 0 && !c.halted.Load() {
		c.wake.Wait()
	}
	if len(c.queue) == 0 {
		c.halted.Store(true)
		c.wake.Broadcast()
		return
	}
	x.Adopt(c.queue[0])
	c.queue = c.queue[1:]
	c.busy++
}

func (c *crew[N]) Lower(remaining []float64) {
	open := slices.Clone(c.queue)
	for _, x := range c.explorers {
		open = append(open, x.Held()...)
	}
	for _, n := range open {
		c.explorers[0].Lower(n, remaining)
	}
}

func (c *crew[N]) Done() (share float64) {
	for _, x := range c.explorers {
		share += x.State().Settled
	}
	return share
}
