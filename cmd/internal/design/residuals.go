package design

import (
	"cmp"
	"fmt"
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

// binner collects Residuals in bounded memory, whatever their order.
type binner struct {
	bins    map[uint64]bin
	dropped int // trailing bits
}

func (b *binner) add(part bin) {
	key := math.Float64bits(part.least) >> b.dropped
	if old, found := b.bins[key]; found {
		part = bin{min(old.least, part.least), max(old.most, part.most), old.count + part.count}
	}
	for b.bins[key] = part; len(b.bins) > mostBins; {
		old := b.bins
		b.bins, b.dropped = make(map[uint64]bin, len(old)), b.dropped+1
		for _, part := range old {
			b.add(part)
		}
	}
}

func (b *binner) residuals() *Residuals {
	r := &Residuals{[]float64{}, []float64{}, []int{}}
	for _, part := range slices.SortedFunc(maps.Values(b.bins), func(a, b bin) int { return cmp.Compare(a.least, b.least) }) {
		r.Least, r.Most, r.Counts = append(r.Least, part.least), append(r.Most, part.most), append(r.Counts, part.count)
	}
	return r
}

func (r *Residuals) valid() bool {
	return len(r.Least) == len(r.Counts) && len(r.Most) == len(r.Counts) && !slices.ContainsFunc(r.Counts, func(c int) bool { return c < 1 || c > math.MaxInt/(1+len(r.Counts)) })
}

// Interval is infer.HeldOut with each residual at the far end of its bin, so never narrower.
func (r *Residuals) Interval(level float64, side infer.Side, risk float64) (infer.Interval, error) {
	misses, rows := make([]bin, len(r.Counts)), 0
	for i, count := range r.Counts {
		miss := [...]float64{infer.TwoSided: max(-r.Least[i], r.Most[i]), infer.Lower: -r.Least[i], infer.Upper: r.Most[i]}[side]
		misses[i], rows = bin{most: miss, count: count}, rows+count
	}
	k := coverage.HoldoutRank(rows, level, math.Log(risk))
	if k == 0 {
		return infer.Interval{}, fmt.Errorf("too few rows were held out: level %v at a risk of %v needs %.0f that get a prediction, and there are %d; hold out more, or see --level and --risk",
			level, risk, coverage.HoldoutRows(level, math.Log(risk)), rows)
	}
	slices.SortFunc(misses, func(a, b bin) int { return cmp.Compare(a.most, b.most) })
	for ; k > misses[0].count; misses = misses[1:] {
		k -= misses[0].count
	}
	return infer.Interval{Side: side, HalfWidth: misses[0].most}, nil
}
