package greedy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/internal/simd"
)

// vectorFit follows any greedy search on any problem, by orthogonalisation alone,
// so its error grows with the condition number and not with its square.
//
// The model has a basis of independent columns. Each column of the basis has a dual: the vector in the basis's span
// whose product is 1 with that column and 0 with the other columns of the basis. Every other column, and y, has its
// residual. Adding a column takes its residual's direction out of the residuals; dropping a column takes its dual's
// direction out of the span.
type vectorFit struct {
	job    board.Job
	data   *score.Problem
	isa    simd.ISA
	inside []bool // by group; the stepper's, and only read here

	canGrow bool    // whether columns outside the model are followed
	canSwap bool    // whether the screen keeps the shadows of duals
	screen  *screen // or nil, if every column outside the model has its residual

	// These are by column, with y last, and nil for a column that is not followed.
	original [][]float64
	vector   [][]float64 // a dual or a residual

	basis     []int // the columns with duals
	others    []int // the columns with residuals, and y
	dependent []int // the model's columns outside the basis
	score     factor.Score

	noise     float64 // bounds the error of a residual
	condition float64 // estimates 1/σmin of the basis, scaled by uncentred norms
	dropNoise float64 // bounds the error in what y loses with one column of the basis
	drops     int     // since the last reset

	trials []trial // by worker
}

func newVectorFit(j board.Job, inside []bool, method Method) (*vectorFit, error) {
	f := &vectorFit{job: j, data: j.D, isa: j.D.ISA, inside: inside, trials: make([]trial, j.D.Workers)}
	f.canGrow = method != Backward
	f.canSwap = method != Forward
	if f.canGrow {
		f.screen = newScreen(f)
	}
	return f, f.reset()
}

func (f *vectorFit) current() factor.Score { return f.score }
func (f *vectorFit) grain() int            { return 1 + grainEntries/(len(f.vector[f.data.P])+callEntries) }

// rankIsSure reports whether the basis is far from the tolerance at which a column counts as dependent.
func (f *vectorFit) rankIsSure() bool { return reduced.RankIsSure(f.condition) }

// suitsInverse reports whether an inverseFit would go on faster: the search only drops, and its model is large, surely
// independent, and has few inflated columns. The columns of a group leave together, so the estimate for a group with an
// inflated column would lose digits that no margin allows for.
func (f *vectorFit) suitsInverse() bool {
	d := f.data
	if f.canGrow || len(f.dependent) > 0 || len(f.basis) < leastInverted || !f.rankIsSure() || !d.HasGram() || d.Blur > 0 {
		return false
	}
	isInflated := func(c int) bool { return f.vector[c] != nil && f.isa.Dot(f.vector[c], f.vector[c]) > highInflation }
	inflated := 0
	for g, group := range f.job.Family.Groups {
		if !f.inside[g] || !slices.ContainsFunc(group, isInflated) {
			continue
		}
		inflated++
		if len(group) > 1 || inflated > mostInflated {
			return false
		}
	}
	return true
}

// reset factors the model afresh. If the model is too ill-conditioned for a screen, the fit goes on without one.
func (f *vectorFit) reset() error {
	model := f.job.Family.Model(f.inside)
	if f.screen != nil && f.job.Fits(len(model)+f.data.BaseRank()) {
		if err := f.resetScreened(model); err != nil {
			return err
		}
		if f.noise <= mostScreenedNoise && f.rankIsSure() {
			return nil
		}
	}
	f.screen = nil
	return f.resetWhole(model)
}

// resetScreened goes back to the empty model, and has the model's columns enter one by one.
func (f *vectorFit) resetScreened(model []int) error {
	columns, err := f.data.Columns(f.job.Ctx)
	if err != nil {
		return err
	}
	if f.original == nil {
		f.original, f.vector = make([][]float64, f.data.P+1), make([][]float64, f.data.P+1)
		for c := range f.original {
			f.original[c] = columns.Row(c)
		}
	}
	for _, c := range slices.Concat(f.basis, f.others) {
		f.forget(c)
	}
	f.basis, f.others = nil, nil
	f.dependent = f.data.Live(nil, model)
	f.noise = reduced.EntryError
	f.drops = 0
	f.screen.restart(columns)
	if err := f.follow(append(slices.Clone(f.dependent), f.data.P)); err != nil {
		return err
	}
	if err := f.enterAll(); err != nil {
		return err
	}
	f.measure()
	return nil
}

// resetWhole gives every column that may matter its vector, on the basis that the kernel chooses.
func (f *vectorFit) resetWhole(model []int) error {
	d := f.data
	f.basis, f.dependent = d.Live(nil, model), nil
	if !d.Stable {
		var q factor.Pivoted
		if err := q.Factor(f.job.Ctx, d.Problem, model); err != nil {
			return err
		}
		f.basis, f.dependent = slices.Clone(q.Order[:q.Basis]), q.Order[q.Basis:]
	}
	f.score.Rank = len(f.basis) + d.BaseRank()
	if !f.job.Fits(f.score.Rank) && f.vector == nil {
		return nil // the stepper refuses to start
	}
	f.others = slices.Clone(f.dependent)
	for g, group := range f.job.Family.Groups {
		if !f.inside[g] && f.canGrow {
			f.others = d.Live(f.others, group)
		}
	}
	f.others = append(f.others, d.P)

	k, followed := len(f.basis), slices.Concat(f.basis, f.others)
	duals, err := f.setOriginals(followed)
	if err != nil {
		return err
	}
	// In those coordinates a residual is the column without its first k entries.
	vectors := dense.New(len(followed), len(f.original[d.P]))
	f.vector = make([][]float64, d.P+1)
	for i, c := range followed {
		f.vector[c] = dense.Row(vectors, i)
		if i < k {
			copy(f.vector[c], dense.Row(duals, i))
		} else {
			copy(f.vector[c][k:], f.original[c][k:])
		}
	}
	f.noise, f.drops = 0, 0
	f.measure()
	return nil
}

// setOriginals sets the listed columns, which start with the basis and end with y, in coordinates whose first entries
// span the basis. It returns the basis's duals.
func (f *vectorFit) setOriginals(followed []int) (duals blas64.General, err error) {
	ctx, d := f.job.Ctx, f.data
	f.original = make([][]float64, d.P+1)
	if len(f.basis) == 0 { // any coordinates will do
		all, err := d.Columns(ctx)
		if err != nil {
			return duals, err
		}
		for _, c := range followed {
			f.original[c] = all.Row(c)
		}
		return duals, nil
	}
	r, columns, err := d.TriangleAndColumns(ctx, followed[:len(followed)-1])
	if err != nil {
		return duals, err
	}
	for i, c := range followed {
		f.original[c] = dense.Row(columns, i)
	}
	return d.Invert(ctx, r, len(f.basis))
}

// measure brings the score and the error estimates up to date. It reports whether a
// reset would make the noise much smaller.
func (f *vectorFit) measure() (stale bool) {
	d := f.data
	squares := 1.0 // of the duals, which bound how far a column's rounding can move a residual
	f.condition = 0
	for _, c := range f.basis {
		norm := f.isa.Norm(f.vector[c])
		squares += norm * norm
		f.condition = max(f.condition, norm/d.Ratio[c])
	}
	fresh := reduced.EntryError * math.Sqrt(squares)
	for _, c := range f.dependent {
		fresh = max(fresh, f.isa.Norm(f.vector[c]))
	}
	f.noise = max(f.noise, fresh) // an error stays, even when its cause has left the model
	residual := f.vector[d.P]
	f.score = factor.Score{RSS: f.isa.Dot(residual, residual), Rank: len(f.basis) + d.BaseRank()}
	f.dropNoise = f.noise
	if !f.canGrow && f.score.RSS < tightFit && f.noise*f.noise > tie*tie*f.score.RSS {
		f.dropNoise = min(f.noise, f.checkCoefficients())
	}
	return f.noise > staleNoise*fresh
}

// checkCoefficients returns a bound on the error in the product of y with any dual of unit length, from one step of iterative
// refinement. The bound shrinks with the residual, so near an exact fit it is far below the noise.
func (f *vectorFit) checkCoefficients() float64 {
	y := f.original[f.data.P]
	residual, sum := slices.Clone(y), 1.0
	for _, c := range f.basis {
		coefficient := f.isa.Dot(f.vector[c], y)
		f.isa.Axpy(-coefficient, f.original[c], residual)
		sum += math.Abs(coefficient)
	}
	correction := 0.0
	for _, c := range f.basis {
		correction = max(correction, math.Abs(f.isa.Dot(f.vector[c], residual))/f.isa.Norm(f.vector[c]))
	}
	return correction + f.noise*f.isa.Norm(residual) + reduced.EntryError*sum
}

func (f *vectorFit) apply(c change, afresh bool) error {
	// Only a walk that both adds and drops can pile up errors without end.
	if c.dropped != nil && f.canGrow {
		f.drops++
	}
	if afresh { // a rank is in doubt, and the kernel must judge it
		f.screen = nil
	}
	if afresh || f.drops > mostUpdates {
		return f.reset()
	}

	for _, column := range f.data.Live(nil, c.dropped) {
		if err := f.remove(column); err != nil {
			return err
		}
	}
	f.dependent = f.data.Live(f.dependent, c.added)
	if err := f.enterAll(); err != nil { // a drop too can make a column independent
		return err
	}

	stale := f.measure()
	screenIsStale := f.screen != nil && !(f.noise <= mostScreenedNoise && f.screen.leftError <= mostLeftError)
	if stale || screenIsStale || !reduced.Independent(1/f.condition) {
		return f.reset()
	}
	return nil
}

// enterAll moves to the basis the model's other columns that are independent. As in the kernel, the column with the
// largest share of its uncentred norm left goes first.
func (f *vectorFit) enterAll() error {
	if f.screen != nil {
		if err := f.prepare(f.dependent); err != nil {
			return err
		}
	}
	share := func(c int) float64 { return f.isa.Norm(f.vector[c]) * f.data.Ratio[c] }
	for len(f.dependent) > 0 {
		c := slices.MaxFunc(f.dependent, func(a, b int) int { return int(math.Copysign(1, share(a)-share(b))) })
		if !f.isIndependent(c, f.isa.Norm(f.vector[c]), reduced.Independent) {
			break
		}
		if err := f.enter(c); err != nil {
			return err
		}
	}
	return nil
}

func (f *vectorFit) shortlist(drop int) (groups []int) {
	// A screen does not know which dependent columns a drop would free.
	if f.screen != nil && (drop == none || len(f.dependent) == 0) {
		return f.screen.shortlist(drop)
	}
	for g, inside := range f.inside {
		if !inside {
			groups = append(groups, g)
		}
	}
	return groups
}
