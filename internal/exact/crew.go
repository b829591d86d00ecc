package exact

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/parallel"
)

// A traversal is a search of one tree, which can pause.
type traversal interface {
	// advance goes on until a worker has done so much work, or it is time for a report. It returns
	// the most work that one did. The number of workers never falls.
	advance(work float64, workers int) (float64, error)
	// lower brings each size's entry down to a bound on the RSS of its models that are not settled.
	lower(remaining []float64)
	// done returns the share of the tree that is settled.
	done() float64
}

// An explorer is one worker's depth-first search, through nodes of type N.
type explorer[N comparable] interface {
	common() *hand
	// step does a little work, and reports whether there was any.
	step() bool
	// donate gives up the work that is nearest the root, or returns the zero N.
	donate() N
	// adopt gives a node to an explorer that has none.
	adopt(N)
	held() []N
	lower(n N, remaining []float64)
}

// hand is what all explorers have.
type hand struct {
	*exactSearch
	*treeLayout
	limits  []float64 // by size, widened
	version int64
	limited int // the shortfall of rank that limits are for
	work    float64
	settled float64 // share of the tree
	err     error
	model   []int
}

func (h *hand) common() *hand { return h }

func (h *hand) refresh() {
	if h.board.Version() != h.version || h.limits == nil {
		h.limits, h.version = h.board.Limits(h.limits[:0], h.lacking)
		h.limited = h.lacking
		for size, limit := range h.limits {
			if h.limits[size] = h.widen(limit); math.IsInf(h.remaining[size], 1) { // another tree has settled it
				h.limits[size] = math.Inf(-1)
			}
		}
	}
}

// offer nominates the model of the forced columns and the given groups.
func (h *hand) offer(some, more []int) {
	h.model = h.columns(h.columns(append(h.model[:0], h.forced...), some), more)
	size := len(h.model)
	h.err = cmp.Or(h.err, h.board.Offer(h.Ctx, h.model, h.limits[size]))
	h.work += nominationWork + dense.Work(size, size, size)/32
	h.refresh()
}

// crew is the workers of one tree. One that runs out of work waits, and a busy one donates some.
type crew[N comparable] struct {
	explorers []explorer[N]
	another   func() explorer[N]

	hungry atomic.Int32 // nodes to queue: one for each waiting worker, and one that spares the next a sleep
	halt   atomic.Bool

	lock  sync.Mutex
	wake  sync.Cond
	queue []N
	busy  int
}

func newCrew[N comparable](first explorer[N], another func() explorer[N]) *crew[N] {
	c := &crew[N]{explorers: []explorer[N]{first}, another: another}
	c.wake.L = &c.lock
	return c
}

func (c *crew[N]) advance(work float64, workers int) (most float64, err error) {
	c.halt.Store(false)
	for len(c.explorers) < workers {
		c.explorers = append(c.explorers, c.another())
	}
	c.busy = len(c.explorers)
	c.hungry.Store(int32(min(1, c.busy-1) - len(c.queue)))
	// Under a budget the clock must play no part.
	if math.IsInf(c.explorers[0].common().budget, 1) {
		pause := time.AfterFunc(board.ReportEvery, c.stop) // if it is late, it only ends the next turn early
		defer pause.Stop()
	}
	parallel.Team(len(c.explorers), c.stop, func(worker int) { c.explore(c.explorers[worker], work) })
	for _, x := range c.explorers {
		most, err = max(most, x.common().work), cmp.Or(err, x.common().err)
	}
	return most, err
}

func (c *crew[N]) explore(x explorer[N], work float64) {
	h, poll := x.common(), 0.0
	for h.work, h.version = 0, -1; !c.halt.Load(); {
		if h.work >= poll {
			h.err, poll = cmp.Or(h.err, h.Ctx.Err()), h.work+pollWork
		}
		if h.refresh(); h.err != nil || h.work >= work {
			c.stop()
		} else if !x.step() {
			c.fetch(x)
		} else if c.hungry.Load() > 0 {
			c.feed(x)
		}
	}
}

func (c *crew[N]) stop() {
	c.lock.Lock()
	defer c.lock.Unlock()
	c.halt.Store(true)
	c.wake.Broadcast()
}

func (c *crew[N]) feed(x explorer[N]) {
	var none N
	if n := x.donate(); n != none {
		c.lock.Lock()
		defer c.lock.Unlock()
		c.queue = append(c.queue, n)
		c.hungry.Add(-1)
		c.wake.Signal()
	}
}

// fetch waits until x has a node, or the crew halts.
func (c *crew[N]) fetch(x explorer[N]) {
	c.lock.Lock()
	defer c.lock.Unlock()
	c.busy--
	c.hungry.Add(1)
	for len(c.queue) == 0 && c.busy > 0 && !c.halt.Load() {
		c.wake.Wait()
	}
	if len(c.queue) == 0 {
		c.halt.Store(true)
		c.wake.Broadcast()
		return
	}
	x.adopt(c.queue[0])
	c.queue, c.busy = c.queue[1:], c.busy+1
}

func (c *crew[N]) lower(remaining []float64) {
	open := slices.Clone(c.queue)
	for _, x := range c.explorers {
		open = append(open, x.held()...)
	}
	for _, n := range open {
		c.explorers[0].lower(n, remaining)
	}
}

func (c *crew[N]) done() (share float64) {
	for _, x := range c.explorers {
		share += x.common().settled
	}
	return share
}
