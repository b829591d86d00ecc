package design

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/coverage"
	"github.com/postsel/postsel/kernel/infer"
)

// mostBins bounds the size of Residuals. A bin is then under 1% wide.
const mostBins = 4096

// Residuals are those of held-out rows, times the roots of their weights, in bins. A bin
// holds one value while there are few, and then those that share their leading bits.
type Residuals struct {
	Least  []float64 `json:"least"` // of each bin, ascending
	Most   []float64 `json:"most"`
	Counts []int     `json:"counts"`
}

type bin struct {
	least, most float64
	count       int
}

// Binner collects Residuals in bounded memory, whatever their order. Its zero value has none.
type Binner struct {
	bins    map[uint64]bin
	dropped int // trailing bits
}

// Add takes a finite residual.
func (b *Binner) Add(residual float64) { b.add(bin{residual, residual, 1}) }

func (b *Binner) add(part bin) {
	if b.bins == nil {
		b.bins = map[uint64]bin{}
	}
	key := math.Float64bits(part.least) >> b.dropped
	if old, found := b.bins[key]; found {
		part = bin{min(old.least, part.least), max(old.most, part.most), old.count + part.count}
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

// Residuals returns the bins so far.
func (b *Binner) Residuals() *Residuals {
	r := &Residuals{[]float64{}, []float64{}, []int{}}
	for _, part := range slices.SortedFunc(maps.Values(b.bins), func(a, b bin) int { return cmp.Compare(a.least, b.least) }) {
		r.Least = append(r.Least, part.least)
		r.Most = append(r.Most, part.most)
		r.Counts = append(r.Counts, part.count)
	}
	return r
}

func (r *Residuals) valid() bool {
	badCount := func(c int) bool { return c < 1 || c > math.MaxInt/(1+len(r.Counts)) }
	return len(r.Least) == len(r.Counts) && len(r.Most) == len(r.Counts) && !slices.ContainsFunc(r.Counts, badCount)
}

// HalfWidth is that of infer.HeldOut with each residual at the far end of its bin, so never less.
func (r *Residuals) HalfWidth(level float64, side infer.Side, risk float64) (float64, error) {
	misses := make([]coverage.Miss, len(r.Counts))
	for i, count := range r.Counts {
		below, above := -r.Least[i], r.Most[i]
		misses[i] = coverage.Miss{Distance: [...]float64{infer.TwoSided: max(below, above), infer.Lower: below, infer.Upper: above}[side], Rows: count}
	}
	return coverage.HoldoutWidth(misses, level, math.Log(risk))
}
