package greedy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
)

// vectorSweep follows any greedy search on any problem, by orthogonalisation alone,
// so its error grows with the condition number and not with its square.
//
// The model has a basis of independent columns. Each of those has its dual vector:
// the one in their span that meets it in 1 and the others in 0. Every other column,
// and y, has its residual. Adding a column takes its residual's direction out of the
// residuals; dropping one takes its dual's direction out of the span.
type vectorSweep struct {
	board.Job
	in      []bool  // by group; the stepper's own
	canGrow bool    // whether columns outside the model are followed
	canSwap bool    // whether the screen keeps the shadows of duals
	screen  *screen // or nil, if every column outside the model has its residual

	original, vector [][]float64 // by column, with y last; nil if not followed
	basis, others    []int       // the columns with duals, and with residuals (y too)
	dependent        []int       // the model's columns outside the basis
	score            factor.Score

	noise     float64 // bounds the error of a residual
	condition float64 // estimates 1/σmin of the basis, scaled by uncentred norms
	steps     int     // since the last reset
	scratch   []trial // by worker
}

func newVectorSweep(j board.Job, in []bool, method Method) (*vectorSweep, error) {
	s := &vectorSweep{Job: j, in: in, canGrow: method != Backward, canSwap: method != Forward, scratch: make([]trial, j.D.Workers)}
	if s.canGrow {
		s.screen = newScreen(s)
	}
	return s, s.reset()
}

func (s *vectorSweep) current() factor.Score { return s.score }

func (s *vectorSweep) grain() int { return 1 + grainEntries/(len(s.vector[s.D.P])+callEntries) }

// reset factors the model afresh. If it is too ill-conditioned for a screen, that is on the
// basis that the kernel chooses for it.
func (s *vectorSweep) reset() error {
	d, model := s.D, s.Family.Model(s.in)
	if s.screen != nil && s.Fits(len(model)+d.BaseRank()) {
		if err := s.screen.restart(model); err != nil {
			return err
		}
		if err := s.enterAll(); err != nil {
			return err
		}
		if s.measure(); s.noise <= mostScreenedNoise && s.condition*reduced.RankTolerance < reduced.RankMargin {
			return nil
		}
	}
	s.screen = nil
	s.basis, s.dependent = d.Live(nil, model), nil
	if !d.Stable {
		var q factor.Pivoted
		if err := q.Factor(s.Ctx, d.Problem, model); err != nil {
			return err
		}
		s.basis, s.dependent = slices.Clone(q.Order[:q.Basis]), q.Order[q.Basis:]
	}
	if s.score.Rank = len(s.basis) + d.BaseRank(); !s.Fits(s.score.Rank) && s.vector == nil {
		return nil // the stepper refuses to start
	}
	s.others = slices.Clone(s.dependent)
	for g, group := range s.Family.Groups {
		if !s.in[g] && s.canGrow {
			s.others = d.Live(s.others, group)
		}
	}
	k, order := len(s.basis), slices.Concat(s.basis, s.others)
	s.others = append(s.others, d.P)
	s.original, s.vector = make([][]float64, d.P+1), make([][]float64, d.P+1)
	var all factor.Columns
	var columns, duals blas64.General
	var err error
	if k == 0 {
		all, err = d.Columns(s.Ctx)
		columns = all.X
	} else {
		columns, duals, err = s.factor(order, k)
	}
	if err != nil {
		return err
	}
	vectors := dense.New(len(order)+1, columns.Cols)
	for i, c := range append(order, d.P) {
		if s.vector[c] = dense.Row(vectors, i); k == 0 {
			s.original[c] = all.Row(c)
		} else {
			s.original[c] = dense.Row(columns, i)
		}
		if i < k {
			copy(s.vector[c], dense.Row(duals, i))
		} else {
			copy(s.vector[c][k:], s.original[c][k:])
		}
	}
	s.noise, s.steps = 0, 0
	s.measure()
	return nil
}

// factor returns the columns in order, and y, in coordinates of which the first k
// span the first k columns, and those columns' duals.
func (s *vectorSweep) factor(order []int, k int) (columns, duals blas64.General, err error) {
	r, err := s.D.Triangle(s.Ctx, order)
	if err == nil {
		duals, err = s.D.Invert(s.Ctx, r, k)
	}
	if err == nil {
		columns, err = s.D.Transposed(s.Ctx, r)
	}
	return columns, duals, err
}

// measure brings the score and the error estimates up to date. It reports whether a
// reset would make the noise much smaller.
func (s *vectorSweep) measure() (stale bool) {
	d, squares := s.D, 1.0
	s.condition = 0
	for _, c := range s.basis {
		norm := d.ISA.Norm(s.vector[c])
		squares, s.condition = squares+norm*norm, max(s.condition, norm/d.Ratio[c])
	}
	noise := reduced.EntryError * math.Sqrt(squares)
	for _, c := range s.dependent {
		noise = max(noise, d.ISA.Norm(s.vector[c]))
	}
	s.noise = max(s.noise, noise)
	s.score = factor.Score{RSS: d.ISA.Dot(s.vector[d.P], s.vector[d.P]), Rank: len(s.basis) + d.BaseRank()}
	return s.noise > staleNoise*noise
}

func (s *vectorSweep) apply(m move, afresh bool) error {
	// Only a walk that both adds and drops can pile up errors without end.
	if m.drop != none && s.canGrow {
		s.steps++
	}
	if afresh { // a rank is in doubt, and the kernel must judge it
		s.screen = nil
	}
	if afresh || s.steps > mostUpdates {
		return s.reset()
	}
	if m.drop != none {
		for _, c := range s.D.Live(nil, s.Family.Groups[m.drop]) {
			if err := s.remove(c); err != nil {
				return err
			}
		}
	}
	if m.add != none {
		s.dependent = s.D.Live(s.dependent, s.Family.Groups[m.add])
	}
	if err := s.enterAll(); err != nil {
		return err
	}
	stale := s.measure()
	if s.screen != nil {
		stale = stale || !(s.noise <= mostScreenedNoise && s.screen.leftError <= mostLeftError)
	}
	if stale || !(s.condition*reduced.RankTolerance < 1) {
		return s.reset()
	}
	return nil
}

// enterAll moves to the basis those of the model's other columns that are independent.
func (s *vectorSweep) enterAll() error {
	if s.screen != nil {
		if err := s.screen.ready(s.dependent); err != nil {
			return err
		}
	}
	for len(s.dependent) > 0 {
		share := func(c int) float64 { return s.D.ISA.Norm(s.vector[c]) * s.D.Ratio[c] }
		c := slices.MaxFunc(s.dependent, func(a, b int) int { return int(math.Copysign(1, share(a)-share(b))) })
		if !(share(c) > reduced.RankTolerance) || s.standsIn(c, s.D.ISA.Norm(s.vector[c]), reduced.RankTolerance) {
			break
		}
		if err := s.enter(c); err != nil {
			return err
		}
	}
	return nil
}

func (s *vectorSweep) shortlist(drop int) []int {
	if s.screen == nil {
		return outside(s.in)
	}
	return s.screen.shortlist(drop)
}

// outside lists the groups that are not in.
func outside(in []bool) (groups []int) {
	for g, inside := range in {
		if !inside {
			groups = append(groups, g)
		}
	}
	return groups
}
