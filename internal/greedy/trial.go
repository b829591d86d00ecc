package greedy

import (
	"math"
	"slices"

	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// trial is a worker's scratch for working out a move of a vectorFit, without changing the fit.
//
// A drop frees some directions of the span. A column's residual after the drop is then its residual now,
// followed by its coordinates on those directions.
type trial struct {
	store    []float64   // holds all its vectors
	freed    [][]float64 // an orthonormal basis of what the drop takes out of the span
	entrants []entrant
}

// entrant is a column that may join the basis.
type entrant struct {
	column   int
	residual []float64
	ratio    float64 // of its centred to its uncentred norm
	growth   float64 // the running sum of the condition estimate
}

// copyOf returns a copy of x in the trial's store, with more entries after it.
func (t *trial) copyOf(x []float64, more int) []float64 {
	start := len(t.store)
	t.store = append(t.store, x...)
	t.store = append(t.store, make([]float64, more)...)
	return t.store[start:len(t.store):len(t.store)]
}

func (f *vectorFit) estimate(worker int, m move) estimate {
	t, groups := &f.trials[worker], f.job.Family.Groups
	if m.add == none && len(f.dependent) == 0 && len(groups[m.drop]) == 1 && f.data.Ratio[groups[m.drop][0]] > 0 {
		return f.estimatePlainDrop(groups[m.drop][0])
	}
	t.store, t.freed, t.entrants = t.store[:0], t.freed[:0], t.entrants[:0]
	noise := f.noise
	var dropped []int
	if m.drop != none {
		dropped = groups[m.drop]
		noise *= f.free(t, dropped)
	}
	eachEntering(f.job.Family, f.inside, m.add, func(g int) {
		for _, c := range groups[g] {
			if ratio := f.data.Ratio[c]; ratio > 0 {
				t.entrants = append(t.entrants, entrant{column: c, residual: f.residualAfterDrop(t, c), ratio: ratio})
			}
		}
	})
	// A column that depended on the dropped columns may take their place.
	for _, c := range f.dependent {
		if len(t.freed) == 0 || slices.Contains(dropped, c) {
			continue
		}
		residual, ratio := f.residualAfterDrop(t, c), f.data.Ratio[c]
		if reduced.MayBeIndependent(f.isa.Norm(residual[len(f.vector[c]):]) * ratio) {
			t.entrants = append(t.entrants, entrant{column: c, residual: residual, ratio: ratio})
		}
	}

	y := f.residualAfterDrop(t, f.data.P)
	lost := y[len(y)-len(t.freed):]
	increase := f.isa.Dot(lost, lost)
	lostNoise := noise
	if len(t.freed) == 1 && len(t.entrants) == 0 {
		lostNoise = f.lostNoise(increase)
	}
	e := estimate{
		Score:  factor.Score{RSS: f.score.RSS + increase, Rank: f.score.Rank - len(t.freed)},
		margin: lostNoise * (2*math.Sqrt(increase) + lostNoise),
		sure:   f.rankIsSure(),
	}
	if len(t.entrants) > 0 {
		f.admit(t, y, noise, &e)
	}
	return e
}

// estimatePlainDrop is estimate for the drop of one column that no other column can replace. It needs no scratch.
func (f *vectorFit) estimatePlainDrop(c int) estimate {
	dual := f.vector[c]
	coefficient := f.isa.Dot(dual, f.original[f.data.P])
	increase := coefficient * coefficient / f.isa.Dot(dual, dual)
	noise := f.lostNoise(increase)
	return estimate{
		Score:  factor.Score{RSS: f.score.RSS + increase, Rank: f.score.Rank - 1},
		margin: noise * (2*math.Sqrt(increase) + noise),
		sure:   f.rankIsSure(),
	}
}

// lostNoise bounds the error in the root of the increase from dropping one column. The length of its dual is in error too.
func (f *vectorFit) lostNoise(increase float64) float64 {
	return min(f.noise, f.dropNoise+f.noise*math.Sqrt(increase))
}

// residualAfterDrop returns the residual of column c after the trial's drop, in the trial's store.
func (f *vectorFit) residualAfterDrop(t *trial, c int) (residual []float64) {
	original := f.original[c]
	if f.vector[c] != nil {
		residual = t.copyOf(f.vector[c], len(t.freed))
	} else { // the screen stands in for it
		residual = t.copyOf(original, len(t.freed))
		f.project(residual[:len(original)])
	}
	for i, q := range t.freed {
		residual[len(original)+i] = f.isa.Dot(q, original)
	}
	return residual
}

// free sets t.freed from the duals of the dropped columns, and returns by how much
// orthogonalising them magnified their errors.
func (f *vectorFit) free(t *trial, dropped []int) (magnified float64) {
	magnified = 1
	for _, c := range dropped {
		if f.data.Ratio[c] == 0 || slices.Contains(f.dependent, c) {
			continue
		}
		q := t.copyOf(f.vector[c], 0)
		before := f.isa.Norm(q)
		norm := before
		// A second pass is needed only if the first has cancelled much.
		for pass := 0; pass < 2 && len(t.freed) > 0 && (pass == 0 || norm < before/2); pass++ {
			for _, earlier := range t.freed {
				f.isa.Axpy(-f.isa.Dot(earlier, q), earlier, q)
			}
			norm = f.isa.Norm(q)
		}
		simd.Scale(1/norm, q)
		t.freed = append(t.freed, q)
		magnified = max(magnified, math.Sqrt(before/norm))
	}
	return magnified
}

// admit regresses y's residual on the entrants, by pivoted Gram–Schmidt, and updates e. It estimates the
// entrants' own 1/σmin on the way, by a forward substitution whose signs are chosen to grow.
func (f *vectorFit) admit(t *trial, y []float64, noise float64, e *estimate) {
	isa := f.isa
	gain, growth, entrantNoise := 0.0, 0.0, noise
	for left := t.entrants; len(left) > 0; left = left[1:] {
		norm := f.pivot(left)
		x := left[0]
		if !reduced.MayBeIndependent(norm * x.ratio) {
			break
		}
		if len(t.freed) == 0 && !f.isIndependent(x.column, norm, reduced.MayBeIndependent) {
			continue
		}
		step := (x.growth + math.Copysign(1, x.growth)) / norm
		growth = max(growth, math.Abs(step))
		for i := 1; i < len(left); i++ {
			along := isa.Dot(x.residual, left[i].residual) / norm
			isa.Axpy(-along/norm, x.residual, left[i].residual)
			left[i].growth -= along * step
		}
		along := isa.Dot(x.residual, y) / norm
		isa.Axpy(-along/norm, x.residual, y)
		gain += along * along
		e.Rank++
		condition := (f.condition + 1/x.ratio) * growth
		if condition > looseCondition && len(t.entrants) == 1 && len(t.freed) == 0 && f.drops == 0 && f.screen == nil {
			condition, entrantNoise = f.boundByCoefficients(x, norm)
		}
		e.sure = e.sure && reduced.RankIsSure(condition)
	}
	moved := noise + entrantNoise*growth*math.Sqrt(e.RSS)
	e.RSS = isa.Dot(y, y)
	// The error of the gain, or the error of the new RSS itself if that is smaller.
	e.margin += moved * (2*math.Sqrt(min(gain, e.RSS)) + moved)
}

// boundByCoefficients bounds the condition of the basis with one more column, and the error of that column's residual,
// which has this norm. Both depend on the column's coefficients on the basis. The usual bounds take the coefficients to
// be as large as they could be. On a nearly collinear basis the coefficients are seldom that large, and under the usual
// bounds every step would need refits. The residuals must come from additions alone.
func (f *vectorFit) boundByCoefficients(x entrant, norm float64) (condition, noise float64) {
	slack := f.noise * f.noise / reduced.EntryError // bounds the error of a coefficient
	sum, dependence := 1.0, f.data.DependenceOf(x.column)
	for _, b := range f.basis {
		coefficient := math.Abs(f.isa.Dot(f.vector[b], f.original[x.column])) + slack
		sum += coefficient
		dependence.Add(coefficient, f.data.Ratio[b])
	}
	return f.condition + dependence.Scale()/norm, min(f.noise, reduced.EntryError*sum+f.noise*norm)
}

// pivot moves to the front the entrant with the largest share of its uncentred norm left, and returns the norm
// of its residual.
func (f *vectorFit) pivot(entrants []entrant) (norm float64) {
	best := 0
	for i, x := range entrants {
		if n := f.isa.Norm(x.residual); i == 0 || n*x.ratio > norm*entrants[best].ratio {
			best, norm = i, n
		}
	}
	entrants[0], entrants[best] = entrants[best], entrants[0]
	return norm
}

// isIndependent reports whether column c, with a residual of this norm, passes a test of the rule of rank.
//
// Large coefficients can magnify the rounding in c's own residual, so a residual that may be noise is also judged by
// what c would leave of each column of the basis. Many aliased indicators are like that, and each doubt about them
// would cost a refit.
func (f *vectorFit) isIndependent(c int, norm float64, passes func(share float64) bool) bool {
	dependence := f.data.DependenceOf(c)
	for i := 0; passes(dependence.Share(norm)); i++ {
		if i == len(f.basis) || norm > f.noise {
			return true
		}
		b := f.basis[i]
		dependence.Add(f.isa.Dot(f.vector[b], f.original[c]), f.data.Ratio[b])
	}
	return false
}
