package design

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel/postsel/internal/coverage"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/kernel/infer"
)

// mostBins bounds the size of Residuals. A bin is then under 1% wide.
const mostBins = 4096

// Residuals has the residuals of unseen rows, each times the root of its row's weight, in bins. While the residuals are
// few, a bin holds one value. Later it holds the values that share their leading bits.
type Residuals struct {
	Least  []float64 `json:"least"` // of each bin, ascending
	Most   []float64 `json:"most"`
	Counts []int     `json:"counts"`
	// If the rows come from subjects, each row has a share of its subject, and each bin has the sum of its rows' shares.
	Subjects int       `json:"subjects,omitempty"`
	Shares   []float64 `json:"shares,omitempty"`
}

type bin struct {
	least, most float64
	count       int
	share       float64
}

// Binner collects Residuals in bounded memory, whatever their order. Its zero value has none.
type Binner struct {
	bins    map[uint64]bin
	dropped int // trailing bits
}

// Add takes a finite residual, and its row's share of a subject.
func (b *Binner) Add(residual, share float64) { b.add(bin{residual, residual, 1, share}) }

func (b *Binner) add(part bin) {
	if b.bins == nil {
		b.bins = map[uint64]bin{}
	}
	key := math.Float64bits(part.least) >> b.dropped
	if old, found := b.bins[key]; found {
		part = bin{min(old.least, part.least), max(old.most, part.most), old.count + part.count, old.share + part.share}
	}
	b.bins[key] = part
	for len(b.bins) > mostBins {
		old := b.bins
		b.bins = make(map[uint64]bin, len(old))
		b.dropped++
		for _, part := range old {
			b.add(part)
		}
	}
}

// Residuals returns the bins so far, for so many subjects; or for rows that count alike, given 0.
func (b *Binner) Residuals(subjects int) *Residuals {
	r := &Residuals{Least: []float64{}, Most: []float64{}, Counts: []int{}, Subjects: subjects}
	for _, part := range slices.SortedFunc(maps.Values(b.bins), func(a, b bin) int { return cmp.Compare(a.least, b.least) }) {
		r.Least = append(r.Least, part.least)
		r.Most = append(r.Most, part.most)
		r.Counts = append(r.Counts, part.count)
		if subjects > 0 {
			r.Shares = append(r.Shares, part.share)
		}
	}
	return r
}

func (r *Residuals) valid() bool {
	if r == nil {
		return true
	}
	badCount := func(c int) bool { return c < 1 || c > math.MaxInt/(1+len(r.Counts)) }
	badShare := func(share float64) bool { return !(share > 0) }
	sharesFit := r.Subjects == 0 && r.Shares == nil || r.Subjects > 0 && r.Subjects <= r.rows() && len(r.Shares) == len(r.Counts)
	return len(r.Least) == len(r.Counts) && len(r.Most) == len(r.Counts) && !slices.ContainsFunc(r.Counts, badCount) &&
		sharesFit && !slices.ContainsFunc(r.Shares, badShare)
}

func (r *Residuals) rows() (rows int) {
	for _, count := range r.Counts {
		rows += count
	}
	return rows
}

// Units returns the number of residuals that count as independent: the subjects, or else the rows.
func (r *Residuals) Units() int { return cmp.Or(r.Subjects, r.rows()) }

// distance returns how far bin i reaches beyond the fit, on the side that an interval guards.
func (r *Residuals) distance(i int, side infer.Side) float64 {
	below, above := -r.Least[i], r.Most[i]
	return [...]float64{infer.TwoSided: max(below, above), infer.Lower: below, infer.Upper: above}[side]
}

// HalfWidth returns the half-width of infer.HeldOut, with each residual at the far end of its bin. Binning can only widen it.
func (r *Residuals) HalfWidth(level float64, side infer.Side, risk float64) (float64, error) {
	misses := make([]coverage.Miss, len(r.Counts))
	for i, count := range r.Counts {
		misses[i] = coverage.Miss{Distance: r.distance(i, side), Rows: count}
	}
	return coverage.HoldoutWidth(misses, level, math.Log(risk))
}

// A FoldBasis says what the width of a cross-validated interval rests on. That depends on how many units there are.
type FoldBasis int

// The bases, from the most units to the fewest.
const (
	// ByRank is the residual whose rank gives the level, but for the risk.
	ByRank FoldBasis = iota
	// ByLargest is the largest residual, which reaches the level on average over training samples.
	ByLargest
	// ByError is Student's multiple of the root mean squared error, which takes the errors for Gaussian. Only subjects
	// get this width, since no Gaussian interval of the rows allows for them.
	ByError
)

// UnitsForLevel returns the fewest residuals of which the largest reaches a level, on average.
func UnitsForLevel(level float64) float64 { return math.Ceil(level/(1-level) - 1e-9) }

// FoldHalfWidth is HalfWidth for the residuals of cross-validation, with subjects that weigh alike.
func (r *Residuals) FoldHalfWidth(level float64, side infer.Side, risk float64) (float64, FoldBasis, error) {
	units := r.Units()
	if rank := coverage.HoldoutRank(units, level, math.Log(risk)); rank > 0 {
		return r.ranked(rank, side), ByRank, nil
	}
	largest, needed := r.ranked(units, side), UnitsForLevel(level)
	switch {
	case float64(units) >= needed:
		return largest, ByLargest, nil
	case r.Subjects < 2:
		return 0, 0, fmt.Errorf("level %v needs %.0f, and there are %d", level, needed, units)
	}
	tail := 1 - level
	if side == infer.TwoSided {
		tail /= 2
	}
	multiple := -distuv.StudentsT{Sigma: 1, Nu: float64(r.Subjects - 1)}.Quantile(tail)
	// A lower level gets the largest residual, and a higher one must not get less.
	return max(largest, multiple*r.typicalMiss()), ByError, nil
}

// typicalMiss returns the root of the subjects' mean squared error.
func (r *Residuals) typicalMiss() float64 {
	var norm float64
	for i, share := range r.Shares {
		norm = math.Hypot(norm, math.Sqrt(share)*r.distance(i, infer.TwoSided))
	}
	return norm / math.Sqrt(floats.Sum(r.Shares))
}

// ranked returns the distance within which so many of the units lie.
func (r *Residuals) ranked(rank int, side infer.Side) float64 {
	units := r.Units()
	weights, order := r.Shares, dense.Sequence(len(r.Counts))
	for i := 0; i < len(r.Counts) && r.Subjects == 0; i++ {
		weights = append(weights, float64(r.Counts[i]))
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(r.distance(b, side), r.distance(a, side)) })
	// So much may lie beyond the interval, with room for the rounding of the shares.
	beyond := floats.Sum(weights) / float64(units) * float64(units-rank) * (1 + 1e-12)
	for len(order) > 1 && weights[order[0]] <= beyond {
		beyond -= weights[order[0]]
		order = order[1:]
	}
	return r.distance(order[0], side)
}
