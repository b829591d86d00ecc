package resample

import (
	"cmp"
	"context"
	"slices"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/simd"
)

// A part is a reduction that takes rows one by one.
type part struct {
	reduction *design.Reduction
	adder     *design.Adder
	pending   []float64
}

func newPart(d design.Design, m ingest.Machine) (*part, error) {
	reduction, err := design.NewReduction(d, m.Kernel()...)
	if err != nil {
		return nil, err
	}
	return &part{reduction: reduction, adder: reduction.NewAdder()}, nil
}

// isFull reports whether so many rows are pending that they should be reduced.
func (p *part) isFull(width int) bool {
	return len(p.pending) >= max(pendingValues, simd.MaxWidth*width)
}

func (p *part) add(ctx context.Context, values []float64) error {
	p.pending = append(p.pending, values...)
	if !p.isFull(len(values)) {
		return nil
	}
	return p.pass(ctx)
}

// pass gives the adder the rows that are pending.
func (p *part) pass(ctx context.Context) error {
	err := p.adder.Add(ctx, p.pending, ingest.AllFinite(p.pending))
	p.pending = p.pending[:0]
	return err
}

func (p *part) flush(ctx context.Context) error { return cmp.Or(p.pass(ctx), p.adder.Flush(ctx)) }

// A dealer reduces each fold's rows by themselves.
type dealer struct {
	design  design.Design
	machine ingest.Machine
	folds   *design.Folds
	parts   []*part // by fold
}

func (d *dealer) add(ctx context.Context, values []float64, unit int) (err error) {
	fold := d.folds.Of(unit)
	if d.parts[fold] == nil {
		alone := d.machine
		alone.Workers = 1
		d.parts[fold], err = newPart(d.design, alone)
		if err != nil {
			return err
		}
	}
	own := d.parts[fold]
	own.pending = append(own.pending, values...)
	if !own.isFull(len(values)) {
		return nil
	}
	// The folds fill at about the same rate, so they are reduced side by side.
	nearlyFull := slices.DeleteFunc(slices.Clone(d.parts), func(p *part) bool { return p == nil || 2*len(p.pending) < len(own.pending) })
	return parallel.For(ctx, d.machine.Cores(), len(nearlyFull), func(_, i int) error { return nearlyFull[i].pass(ctx) })
}

// A foldTree has the reductions of single folds, of pairs of neighbours, of pairs of pairs, and so on. All folds
// but one are then a merge of as many reductions as the tree has levels.
type foldTree [][]*design.Reduction

// tree ends the dealing. Every fold must have a row.
func (d *dealer) tree(ctx context.Context) (foldTree, error) {
	leaves := make([]*design.Reduction, len(d.parts))
	err := parallel.For(ctx, d.machine.Cores(), len(leaves), func(_, fold int) error {
		if err := d.parts[fold].flush(ctx); err != nil {
			return err
		}
		var err error
		leaves[fold], err = ingest.Merged(d.machine, d.parts[fold].reduction) // merging reduces the rows that the part still holds
		d.parts[fold] = nil
		return err
	})
	tree := foldTree{leaves}
	for level := leaves; len(level) > 2 && err == nil; tree = append(tree, level) {
		below := level
		level = make([]*design.Reduction, (len(below)+1)/2)
		err = parallel.For(ctx, d.machine.Cores(), len(level), func(_, i int) (err error) {
			level[i], err = ingest.Merged(d.machine, below[2*i:min(len(below), 2*i+2)]...)
			return err
		})
	}
	return tree, err
}

// without is a trainer.
func (t foldTree) without(_ context.Context, fold int, m ingest.Machine) (*design.Reduction, error) {
	var others []*design.Reduction
	for height, level := range t {
		if sibling := fold>>height ^ 1; sibling < len(level) {
			others = append(others, level[sibling])
		}
	}
	return ingest.Merged(m, others...)
}
