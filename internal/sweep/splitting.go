package sweep

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/postsel/postsel/internal/tangle"
)

// splittingCost estimates the work that a settler spends below the bottom of an average, where a complement is too
// ill-conditioned to be weighed. That work can exceed the lanes' a thousandfold, as on a spectrum.
//
// It follows the settler down to some random models. Each node on the way has its work shared out among its models, so the
// mean over the random models, times the number of all the models, is an unbiased estimate.
func (p *plan) splittingCost(ctx context.Context) (float64, error) {
	if !p.settles() || !p.averaging {
		return 0, nil
	}
	probed := *p
	probed.groups = slices.Clone(p.groups)
	if err := probed.prepareLanes(ctx, 1); err != nil {
		return 0, err
	}
	random := rand.New(rand.NewPCG(1, 1))
	probes, shares, spent := 0, 0.0, 0.0
	for ; probes < mostProbes && spent < probingCost; probes++ {
		share, work, err := probed.probe(ctx, probed.model(random.Uint64N(p.models)))
		if err != nil {
			return 0, err
		}
		shares += share
		spent += work
	}
	return shares / float64(probes) * float64(p.models), nil
}

// probe returns one model's share of the work of splitting, and the work of finding that out.
func (p *plan) probe(ctx context.Context, model []int) (share, work float64, err error) {
	node, room := p.root, p.room
	for undecided := len(p.groups); node.Rank() < p.data.N-1; undecided-- {
		node = p.narrow(node, undecided)
		if undecided <= p.bottom {
			work += node.ComplementWork()
			cost, isLast, err := p.costOfNode(ctx, node, undecided, room)
			share += cost / float64(p.count(undecided, room))
			if isLast || err != nil {
				return share, work, err
			}
		}
		if group := p.groups[undecided-1]; slices.Contains(model, group[0]) {
			work += node.TakeWork(len(group))
			room -= len(group)
			if node, err = node.Take(ctx, group); err != nil {
				return 0, 0, err
			}
		}
	}
	return share, work, nil
}

// costOfNode returns the work that a node adds to an average, and whether the settler goes no further than this node.
func (p *plan) costOfNode(ctx context.Context, node *tangle.Node, undecided, room int) (cost float64, isLast bool, err error) {
	complement, err := node.Complement(ctx, p.data.InWorker())
	if err != nil {
		return 0, true, err
	}
	sound, err := p.canWeigh(ctx, node, complement)
	switch {
	case sound || err != nil:
		return 0, true, err
	case undecided == 0 || room < p.narrowest || node.Doubtful(): // its models are fitted one by one
		size := p.family.MaxSize - room + min(room, p.start[undecided]/2)
		return float64(p.count(undecided, room)) * p.data.RefitWork(size), true, nil
	}
	return splitCost * (node.TakeWork(len(p.groups[undecided-1])) + 2*node.ComplementWork()), false, nil
}
