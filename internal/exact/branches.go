package exact

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact/relaxed"
	"github.com/postsel/postsel/internal/exact/tree"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/tangle"
	"github.com/postsel/postsel/internal/work"
)

// Tangled columns leave the trees only their slowest arithmetic, or none. So a family with tangled columns is split
// into branches. Each branch has some tangled groups forced and some left out, and a well-conditioned complement. The
// branches are then searched one after another, on one board.
//
// A group is redundant in a model if the model spans the same space without it. Models of one span tie, and a tie goes
// to fewer columns. So where only the single best model is wanted, no branch needs a redundant group, unless the group
// is a parent.

// A branch is known by the numbers of its groups in the family.
type branch struct {
	in, out   []int
	floor     float64 // a bound on the RSS of its models
	shortfall int     // the most by which the rank of one of its models is below the model's size

	frame      *tree.Frame               // if it is made already
	relaxation *relaxed.BranchRelaxation // if the branches share one
}

// errCannotSplit ends a split whose dependences are too many, or leave a rank in doubt.
var errCannotSplit = errors.New("the family cannot be split into well-conditioned branches")

// splitFailed reports whether an error says only that a split cannot succeed, or is too dear.
func splitFailed(err error) bool {
	return errors.Is(err, errCannotSplit) || errors.Is(err, work.ErrSpent)
}

// splitter finds the branches of a search's family.
type splitter struct {
	search *search
	family *family.Family
	root   *tangle.Node // in which the forced columns are taken, and every group is open
	budget work.Budget

	branches []branch
}

// onlyTheBest reports whether a model with a redundant group can be neglected. Models with a redundant group can be
// runners-up or the best of their size, and can win under a least size or a charge for each size.
func (s *search) onlyTheBest() bool {
	j, f := s.job, s.job.Family
	return j.Overall && j.Keep == 1 && f.MinSize <= len(f.Forced) && !j.Criterion.BySize()
}

// searchTangled searches a family whose Gram matrix is not Safe. If the family cannot be split, splitFailed holds for
// the error.
func (s *search) searchTangled() error {
	// A split that fails must leave the trees most of the budget.
	p := &splitter{search: s, family: s.job.Family}
	p.budget.Limit = min(mostSplitWork, s.shared.Budget.Left()*splitShare)
	err := p.split(s.job.Overall && !p.family.Linked()) // a shared relaxation knows nothing of parents
	s.chargeSetUp(p.budget.Spent)
	if err != nil {
		return err
	}

	// Until the last branch ends, the only bound is the least of the branches' floors.
	floor := math.Inf(1)
	s.shortfall = 0
	for _, b := range p.branches {
		floor = min(floor, b.floor)
		s.shortfall = max(s.shortfall, b.shortfall)
	}
	s.shared.Remaining = slices.Repeat([]float64{floor}, len(s.shared.Remaining))
	for number, b := range p.branches {
		if err := s.searchBranch(p, b, number); err != nil || s.exhausted {
			return err
		}
	}
	return nil
}

// split finds the branches, and seeds the board if there are several. With share, it first tries branches that share
// one relaxation.
func (p *splitter) split(share bool) (err error) {
	ctx, d, f := p.search.job.Ctx, p.search.job.D, p.family
	all := f.All()
	height := min(d.N, len(all)+1)
	if err := p.budget.Reserve(tangle.TakeWork(len(f.Forced), len(all), height, 0) + tangle.ComplementWork(len(all), height)); err != nil {
		return err
	}
	p.root, err = tangle.Root(ctx, d.Problem, all, f.Forced)
	if err != nil {
		return err
	}
	c, inflations, err := p.examine(p.root)
	if err != nil {
		return err
	}

	if share {
		err := p.splitSharing(inflations)
		if !splitFailed(err) {
			return err
		}
		p.branches = nil
	}
	if err := p.divide(p.root, branch{}, c, inflations); err != nil || len(p.branches) == 1 {
		return err
	}
	return p.search.seedWhole()
}

// examine returns a node's complement, and the variance inflation factors of its open columns.
func (p *splitter) examine(n *tangle.Node) (*tangle.Complement, map[int]float64, error) {
	ctx, d := p.search.job.Ctx, p.search.job.D
	if n.Doubtful() {
		return nil, nil, errCannotSplit
	}
	if err := p.budget.Reserve(2 * n.ComplementWork()); err != nil {
		return nil, nil, err
	}
	c, err := n.Complement(ctx, d.Machine)
	if err != nil {
		return nil, nil, err
	}
	byRow, err := c.Inflations(ctx, d.Problem, true)
	inflations := make(map[int]float64, len(byRow))
	for row, inflation := range byRow {
		inflations[c.Columns[row]] = inflation
	}
	return c, inflations, err
}

// inflationOf returns the largest variance inflation factor of a group's columns, or 0 if the group is not open.
func inflationOf(group []int, inflations map[int]float64) (largest float64) {
	for _, column := range group {
		largest = max(largest, inflations[column])
	}
	return largest
}

// divide adds the branches below node n, which is itself the branch b, given the node's complement and inflation
// factors. It decides only as many groups as it must.
func (p *splitter) divide(n *tangle.Node, b branch, c *tangle.Complement, inflations map[int]float64) error {
	// The widest tangled group goes first. The finer of two nested factors then makes the coarser redundant.
	next, worst := none, 0.0
	for g, group := range p.family.Groups {
		inflation := inflationOf(group, inflations)
		if inflation > mostInflation && (next == none || cmp.Or(len(group)-len(p.family.Groups[next]), cmp.Compare(inflation, worst)) > 0) {
			next, worst = g, inflation
		}
	}
	if next == none {
		return p.accept(n, b, c)
	}

	visit := func(child *tangle.Node, b branch) error {
		c, inflations, err := p.examine(child)
		if err != nil {
			return err
		}
		return p.divide(child, b, c, inflations)
	}
	// A group comes with its parents, and leaves with its children.
	entering, leaving := b.undecided(p.family.ParentsOf(next), next), b.undecided(p.family.ChildrenOf(next), next)
	if len(p.forcedBy(b.with(entering...).in)) <= p.family.MaxSize {
		with, err := p.take(n, entering)
		if err == nil && (!with.Redundant() || !p.skipsTies() || p.family.ChildrenOf(next) != nil) {
			err = visit(with, b.with(entering...))
		}
		if err != nil {
			return err
		}
	}
	return visit(n.Leave(p.columnsOf(leaving)), b.without(leaving...))
}

// take returns the node that has taken some groups, one after another.
func (p *splitter) take(n *tangle.Node, groups []int) (_ *tangle.Node, err error) {
	for _, g := range groups {
		if err := p.budget.Reserve(n.TakeWork(len(p.family.Groups[g]))); err != nil {
			return nil, err
		}
		n, err = n.Take(p.search.job.Ctx, p.family.Groups[g])
		if err != nil {
			return nil, err
		}
	}
	return n, nil
}

// none stands for no group.
const none = -1

// skipsTies reports whether of several branches of one span only the first is needed. From a singular covariance
// matrix, it is not sure which branches have one span.
func (p *splitter) skipsTies() bool { return p.search.onlyTheBest() && p.search.job.D.Blur == 0 }

func (b branch) with(groups ...int) branch {
	return branch{in: slices.Concat(b.in, groups), out: b.out}
}
func (b branch) without(groups ...int) branch {
	return branch{in: b.in, out: slices.Concat(b.out, groups)}
}

// undecided returns the listed groups that the branch has not decided, followed by the group last.
func (b branch) undecided(groups []int, last int) []int {
	isDecided := func(g int) bool { return slices.Contains(b.in, g) || slices.Contains(b.out, g) }
	return append(slices.DeleteFunc(slices.Clone(groups), isDecided), last)
}

// columnsOf returns the columns of some groups.
func (p *splitter) columnsOf(groups []int) []int {
	return family.AppendColumns(nil, p.family.Groups, groups)
}

// forcedBy returns the family's forced columns, and the columns of some groups.
func (p *splitter) forcedBy(groups []int) []int {
	return slices.Concat(p.family.Forced, p.columnsOf(groups))
}

// accept adds a branch that has no tangled group left.
func (p *splitter) accept(n *tangle.Node, b branch, c *tangle.Complement) (err error) {
	d := p.search.job.D
	b.floor, err = c.Floor(p.search.job.Ctx)
	if err != nil {
		return err
	}
	if b.floor == 0 && !c.Perfect || len(p.branches) == mostBranches {
		return errCannotSplit
	}
	b.shortfall = n.Shortfall() + d.ConstantsIn(c.Columns)
	if len(p.branches) == 0 || dense.Work(len(p.branches), len(c.Columns), len(c.Columns)) < mostKeptEntries {
		b.frame = tree.NewFrame(d.Problem, c, len(p.forcedBy(b.in)), n.Shortfall())
	}
	p.branches = append(p.branches, b)
	return nil
}

// frameOf returns a branch's frame, which it makes if the split did not keep it.
func (p *splitter) frameOf(b branch) (*tree.Frame, error) {
	ctx, d := p.search.job.Ctx, p.search.job.D
	if b.frame != nil {
		return b.frame, nil
	}
	n, err := p.root.Leave(p.columnsOf(b.out)).Take(ctx, p.columnsOf(b.in))
	if err != nil {
		return nil, err
	}
	c, err := n.Complement(ctx, d.Machine)
	if err != nil {
		return nil, err
	}
	return tree.NewFrame(d.Problem, c, len(p.forcedBy(b.in)), n.Shortfall()), nil
}

// searchBranch runs the search of one branch, with what is left of the budget.
func (s *search) searchBranch(p *splitter, b branch, number int) error {
	j, count := s.job, float64(len(p.branches))
	j.Family = j.Family.Branch(b.in, b.out)
	if j.Progress != nil && count > 1 {
		j.Progress = func(progress board.Progress) {
			progress.Done = (float64(number) + progress.Done) / count
			progress.Bound = min(progress.Bound, s.bound())
			progress.Left = 0 // the estimate covers only this branch
			s.job.Progress(progress)
		}
	}
	part := newSearch(s.shared.Board.Branch(j), s.shared.Budget.Left())
	limits, _ := part.shared.Board.Limits(nil, b.shortfall)
	if j.Family.Empty() || b.floor > slices.Max(limits[len(j.Family.Forced):]) {
		return nil
	}
	part.began = s.began
	part.isBranch = true
	part.seeded = s.seeded
	part.proven = s.proven
	part.relaxation = b.relaxation
	part.shortfall = b.shortfall
	part.shared.Frame = sync.OnceValues(func() (*tree.Frame, error) { return p.frameOf(b) })
	err := part.run()
	s.chargeSetUp(part.shared.Budget.Spent)
	s.exhausted = part.exhausted
	if count == 1 && (err != nil || s.exhausted) { // the only branch's bounds hold for the whole family
		for size, rss := range part.shared.Remaining {
			s.shared.Remaining[size] = max(s.shared.Remaining[size], rss)
		}
	}
	return err
}
