package score

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/panel"
	"github.com/postsel/postsel/internal/simd"
)

// bases is the route for runs of large models with most columns in common.
type bases struct{}

func (bases) claim(p *plan, large []int) (rest []int, err error) {
	if !p.d.HasGram() {
		return large, nil
	}
	var common, next []int
	for len(large) > 0 && p.ctx.Err() == nil {
		common = append(common[:0], p.models[large[0]]...)
		length, largest := 1, len(common)
		for ; length < min(len(large), longestRun); length++ {
			model := p.models[large[length]]
			if !p.set(model) {
				break
			}
			next = next[:0]
			for _, j := range common {
				if p.has(j) {
					next = append(next, j)
				}
			}
			largest = max(largest, len(model))
			if largest-len(next) > min(mostExtras, len(next)/basePerExtra) {
				break
			}
			common, next = next, common
		}
		run := large[:length]
		large = large[length:]
		if length < shortestRun || !p.set(p.models[run[0]]) {
			rest = append(rest, run...)
			continue
		}
		base := slices.Clone(common)
		p.queue(func(s *scorer) error { return s.scoreBase(run, base) })
	}
	return rest, p.ctx.Err()
}

// scoreBase factors base once, projects it out of the run's other columns, and runs the lanes on those columns' residuals.
func (s *scorer) scoreBase(run, base []int) error {
	d, w := s.d, s.d.ISA.Width()
	ok, err := s.factor(append(s.index[:0], base...))
	s.vector = simd.Grow(s.vector, len(base))
	if err != nil || !ok || !d.Safe && !(s.triangle.Growth(s.vector) <= d.GrowthLimit) {
		for at := 0; at < len(run) && err == nil; at++ {
			err = s.scoreOne(run[at])
		}
		return err
	}
	// others lists y and the extra columns; place[j] is 1 + the place of j in others, or −1 for the base. Model run[at]
	// has the extras extras[starts[at]:starts[at+1]].
	others, place := []int{d.P}, make([]int, d.P)
	for _, j := range base {
		place[j] = -1
	}
	extras, starts := make([]int, 0, 4*len(run)), make([]int, 1, len(run)+1)
	for _, i := range run {
		for _, j := range s.models[i] {
			if place[j] == 0 {
				others = append(others, j)
				place[j] = len(others)
			}
			if place[j] > 0 {
				extras = append(extras, place[j]-1)
			}
		}
		starts = append(starts, len(extras))
	}
	coordinates, scale, err := s.project(base, others)
	if err != nil {
		return err
	}
	schur := func(g blas64.General, index []int) error {
		for i, a := range index {
			row, x, gram := dense.Row(g, i), dense.Row(coordinates, a), dense.Row(d.Gram, others[a])
			for j, b := range index[:i+1] {
				row[j] = (gram[others[b]] - d.ISA.Dot(x, dense.Row(coordinates, b))) * scale[a] * scale[b]
			}
		}
		return s.poll(len(index), len(index), len(base))
	}
	score := func(group []int, k int) error {
		index := s.startLanes(k, len(group), 0)
		for lane, at := range group {
			for j, extra := range extras[starts[at]:starts[at+1]] {
				index[j*w+lane] = extra
			}
			group[lane] = run[at]
		}
		g, err := s.localLanes(index, k+1, len(group), schur)
		if err != nil {
			return err
		}
		return s.settleLanes(group, g, index, k+1, 1/(scale[0]*scale[0]))
	}
	return s.inGroups(starts, mostExtras, score)
}

// project returns the coordinates of the other columns in the orthonormal basis of base, whose factor is s.triangle,
// and a scale for each. A column with coefficients c on the base carries (1 + ‖c‖₁) times the usual error; scaled by
// the inverse of that factor, the Schur complement obeys the same error bound as a Gram matrix.
func (s *scorer) project(base, others []int) (coordinates blas64.General, scale []float64, err error) {
	d, t, k := s.d, &s.triangle, len(base)
	s.shared = simd.Grow(s.shared, len(others)*k)
	coordinates = blas64.General{Rows: len(others), Cols: k, Stride: k, Data: s.shared}
	solve := s.solvePanels
	if d.TakesC(s.ctx, dense.Work(k, k, k)/6) {
		solve = s.solveOnBackend
	}
	if err := solve(coordinates, base, others); err != nil {
		return coordinates, nil, err
	}
	scale = slices.Repeat([]float64{1}, len(others))
	for j := 0; j < len(others) && !d.Safe && err == nil; j++ {
		copy(s.vector, dense.Row(coordinates, j))
		t.Back(s.vector)
		scale[j] = 1 / (1 + floats.Norm(s.vector, 1))
		err = s.poll(k, k, 1)
	}
	return coordinates, scale, err
}

// solvePanels sets the coordinates by forward substitution on s.triangle.
func (s *scorer) solvePanels(coordinates blas64.General, base, others []int) error {
	d, t, w, k := s.d, &s.triangle, s.d.ISA.Width(), len(base)
	s.lanes = simd.Grow(s.lanes, simd.TilePanels*t.Stride())
	across := append(slices.Clone(others), make([]int, w)...)
	down := append(slices.Clone(base), make([]int, simd.RoundUp(k, w)-k)...)
	for from := 0; from < len(others); from += simd.TilePanels * w {
		to := min(from+simd.TilePanels*w, len(others))
		panels := (to - from + w - 1) / w
		for q := range panels {
			d.ISA.GatherPanel(s.lanes[q*t.Stride():], d.Gram.Data, d.Gram.Stride, across[from+q*w:], down)
		}
		t.Forward(s.lanes, panels)
		panel.ViewOf(coordinates).T().Slice(0, k, from, to).Unpack(s.d.ISA, s.lanes, t.Stride())
		if err := s.poll(k, k, to-from); err != nil {
			return err
		}
	}
	return nil
}

// solveOnBackend sets the coordinates by a triangular solve on the factor that factorOnBackend left in s.local.
func (s *scorer) solveOnBackend(coordinates blas64.General, base, others []int) error {
	k := len(base)
	s.lanes = simd.Grow(s.lanes, k*len(others))
	b := blas64.General{Rows: k, Cols: len(others), Stride: len(others), Data: s.lanes}
	for i, c := range base {
		from, to := dense.Row(s.d.Gram, c), dense.Row(b, i)
		for j, other := range others {
			to[j] = from[other]
		}
	}
	err := s.d.For(s.ctx, dense.Work(k, k, k)/6).Trsm(s.ctx, blas.Trans, s.localSquare(k), b)
	dense.SetTransposed(coordinates, b)
	return err
}
