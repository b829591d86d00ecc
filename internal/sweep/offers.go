package sweep

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/work"
)

// offerFamily sweeps a shard of the board's family for its best models. The budget may be nil. If not, one worker goes
// alone. Its scores and other unforeseen work are charged to the budget, and the sweep ends with work.ErrSpent once the
// budget is overspent.
func offerFamily(b *board.Board, shard, shards int, budget *work.Budget) error {
	workers := b.D.Workers
	if budget != nil {
		workers = 1
	}
	if b.Family.Linked() {
		return eachPart(b, shard, shards, workers, func(t part) error {
			return t.adapt(planBest(b.D, t.board.Family, t.shards)).offer(t.board, t.shard, t.shards, budget)
		})
	}
	p := planBest(b.D, b.Family, shards)
	p.workers = workers
	return p.offer(b, shard, shards, budget)
}

// offer is offerFamily for one plan.
func (p *plan) offer(b *board.Board, shard, shards int, budget *work.Budget) error {
	return p.run(b, shard, shards, func() sink { return &offers{plan: p, board: b, budget: budget} })
}

// offers is one worker's sink for the best models. It keeps a copy of the board's limits.
//
// A model with hundreds of columns takes far longer to score than to bound. So if the plan defers, the nominees are
// held back, and then go to the board best first. The first few nominees rule out the rest.
type offers struct {
	plan   *plan // shared, and only read
	board  *board.Board
	budget *work.Budget // or nil
	known  []struct {   // by shortfall
		limits  []float64
		version int64
	}
	held []heldBack
}

// heldBack is a nominee, in little memory.
type heldBack struct {
	groups          []int  // by the plan's numbers
	span            string // the same for models that are known to have one span
	bound, key      float64
	size, shortfall int
}

func (o *offers) limits(shortfall int) []float64 {
	if shortfall >= len(o.known) {
		o.known = slices.Grow(o.known, shortfall+1)[:shortfall+1]
	}
	known := &o.known[shortfall]
	if known.limits == nil || known.version != o.board.Version() {
		known.limits, known.version = o.board.Limits(known.limits[:0], shortfall)
		widen(o.board.D, known.limits, shortfall)
	}
	return known.limits
}

func (o *offers) version() int64 { return o.board.Version() }
func (o *offers) finish(int)     {}

func (o *offers) charge(amount float64) error {
	if o.budget == nil {
		return nil
	}
	o.budget.Charge(amount)
	if o.budget.Overspent() {
		return work.ErrSpent
	}
	return nil
}

func (o *offers) take(ctx context.Context, n nominee) error {
	if !o.plan.defers() || math.IsNaN(n.bound) {
		return o.score(ctx, n.model, n.shortfall)
	}
	o.hold(n)
	if len(o.held) == mostHeld {
		return o.end(ctx)
	}
	return nil
}

func (o *offers) score(ctx context.Context, model []int, shortfall int) error {
	scoring, err := o.board.OfferWithWork(ctx, model, o.limits(shortfall)[len(model)])
	return cmp.Or(err, o.charge(scoring))
}

func (o *offers) hold(n nominee) {
	d, criterion := o.board.D, o.board.Criterion
	h := heldBack{bound: n.bound, size: len(n.model), shortfall: n.shortfall, key: math.Inf(1)}
	if rank := d.BaseRank() + h.size - h.shortfall; criterion.Defined(rank, h.size) {
		h.key = criterion.Least(max(n.bound, d.Floor)*d.TSS, rank, h.size)
	}
	var span []byte
	for rest := n.model[len(o.plan.family.Forced):]; len(rest) > 0; {
		g := o.plan.groupOf[rest[0]]
		h.groups = append(h.groups, g)
		rest = rest[len(o.plan.groups[g]):]
		if !slices.Contains(n.redundant, g) {
			span = binary.AppendUvarint(span, uint64(g))
		}
	}
	h.span = string(span)
	o.held = append(o.held, h)
}

// end scores the nominees that are held back, as far as they still matter.
func (o *offers) end(ctx context.Context) error {
	slices.SortStableFunc(o.held, func(a, b heldBack) int { return cmp.Compare(a.key, b.key) })
	bySpan := map[string][]heldBack{}
	for _, h := range o.held {
		bySpan[h.span] = append(bySpan[h.span], h)
	}
	for _, h := range o.held {
		if err := o.scoreSpan(ctx, bySpan[h.span]); err != nil {
			return err
		}
		delete(bySpan, h.span)
	}
	o.held = o.held[:0]
	return nil
}

// scoreSpan scores nominees of one span. Those models tie, so only the first few in the order that breaks ties can
// enter a list. Where size matters beside rank, that holds for each size.
func (o *offers) scoreSpan(ctx context.Context, tied []heldBack) error {
	matters := func(h heldBack) bool { return !(h.bound > o.limits(h.shortfall)[h.size]) }
	type candidate struct {
		heldBack
		entry ranking.Entry
	}
	var candidates []candidate
	for _, h := range tied {
		if matters(h) {
			candidates = append(candidates, candidate{h, ranking.Entry{Model: o.modelOf(h.groups)}})
		}
	}
	slices.SortFunc(candidates, func(a, b candidate) int { return ranking.Compare(a.entry, b.entry) })
	eachSize, scored := !o.board.Overall || o.board.Criterion.BySize(), 0
	for i, c := range candidates {
		if eachSize && i > 0 && c.size > candidates[i-1].size {
			scored = 0
		}
		if scored == o.board.Keep || !matters(c.heldBack) {
			continue
		}
		if err := o.score(ctx, c.entry.Model, c.shortfall); err != nil {
			return err
		}
		scored++
	}
	return nil
}

// modelOf returns the sorted columns of the model with some groups.
func (o *offers) modelOf(groups []int) []int {
	model := family.AppendColumns(slices.Clone(o.plan.family.Forced), o.plan.groups, groups)
	slices.Sort(model)
	return model
}
