package ranking

import (
	"cmp"
	"math"
	"slices"
)

// Entry is a scored model, with its columns in ascending order.
type Entry struct {
	Model []int
	RSS   float64
	Rank  int
	Key   float64
	// compared is set once a List has compared the entry's span with the spans of its neighbours.
	compared bool
}

// Compare orders by key, then by fewer columns, then by lower column numbers.
func Compare(a, b Entry) int {
	if order := cmp.Compare(a.Key, b.Key); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(len(a.Model), len(b.Model)), slices.Compare(a.Model, b.Model))
}

// List keeps the best N distinct models.
type List struct {
	Criterion
	N       int
	Alone   bool    // whether each model was scored alone, so that two copies of a model have equal scores
	entries []Entry // entries[:sorted] are in order
	sorted  int
	tied    bool      // whether an entry has ever taken the key of another entry with the same span
	limits  []float64 // by rank, for the current cutoff; NaN where not yet known
}

// Cutoff returns a key that no entry of the final list exceeds.
func (l *List) Cutoff() float64 {
	if l.sorted < l.N {
		return math.Inf(1)
	}
	return l.entries[l.N-1].Key
}

// Admits is a quick test that is false only if the model cannot enter the list.
func (l *List) Admits(rss float64, rank, size int) bool {
	if l.BySize() && rank != size+l.base {
		return rss <= l.Limit(l.Cutoff(), rank, size, rss)
	}
	if uint(rank) >= uint(len(l.limits)) {
		if !l.Defined(rank, size) {
			return false
		}
		l.limits = append(l.limits, slices.Repeat([]float64{math.NaN()}, rank+1-len(l.limits))...)
	}
	if math.IsNaN(l.limits[rank]) {
		l.limits[rank] = l.Limit(l.Cutoff(), rank, size, rss)
	}
	return rss <= l.limits[rank]
}

// Add offers a model, which it copies. It reports whether the cutoff may have moved.
func (l *List) Add(model []int, rss float64, rank int) bool {
	if l.BySize() && rank < len(model)+l.base { // a column may be repeated
		model = slices.Compact(slices.Sorted(slices.Values(model)))
	}
	if !l.Admits(rss, rank, len(model)) {
		return false
	}
	columns := append([]int{}, model...)
	slices.Sort(columns)
	l.entries = append(l.entries, Entry{Model: slices.Compact(columns), RSS: rss, Rank: rank, Key: l.Key(rss, rank, len(model))})
	// Sorting after every N/4 additions keeps the cost of each logarithmic.
	if len(l.entries)-l.sorted <= l.N/4 && len(l.entries) != l.N {
		return false
	}
	l.settle()
	return true
}

func (l *List) settle() {
	sameModel := func(a, b Entry) bool { return slices.Equal(a.Model, b.Model) }
	if l.Alone && !l.tied {
		l.merge()
	} else { // copies of a model may differ in the last bits, by their route or by a tie of spans
		slices.SortFunc(l.entries, func(a, b Entry) int {
			return cmp.Or(slices.Compare(a.Model, b.Model), cmp.Compare(a.Key, b.Key), cmp.Compare(a.RSS, b.RSS))
		})
		l.entries = slices.CompactFunc(l.entries, sameModel)
		slices.SortFunc(l.entries, Compare)
	}
	l.entries = slices.CompactFunc(l.entries, sameModel)
	if l.spans.Shared() && l.tieSpans() {
		l.tied = true
		slices.SortFunc(l.entries, Compare)
	}
	l.sorted = min(l.N, len(l.entries))
	l.entries, l.limits = l.entries[:l.sorted], l.limits[:0]
}

// tieSpans gives the sorted entries of one span the least of their keys, and reports whether that changed any. Only
// entries whose keys differ by rounding need their spans compared, and there are few such entries.
func (l *List) tieSpans() (changed bool) {
	keys := make([]float64, len(l.entries)) // as they were, and so in order
	lower := 0                              // how many entries have a lower key than the one at hand
	for i := range l.entries {
		e := &l.entries[i]
		keys[i] = e.Key
		if i > 0 && keys[i-1] < e.Key {
			lower = i
		}
		spread := l.spans.Spread(e.RSS/l.tss) * l.tss
		least := l.Key(e.RSS-spread, e.Rank, len(e.Model))
		for j := lower - 1; j >= 0 && keys[j] >= least; j-- {
			other := &l.entries[j]
			comparedBefore := e.compared && other.compared && other.Key == keys[j]
			samePenalty := other.Rank == e.Rank && l.sameSizePenalty(len(other.Model), len(e.Model))
			if !comparedBefore && samePenalty && l.spans.Same(e.Model, other.Model, e.Rank) {
				e.Key = other.Key
				changed = true
				break
			}
		}
	}
	for i := range l.entries {
		l.entries[i].compared = true
	}
	return changed
}

// merge sorts the new entries into the sorted entries, from the back.
func (l *List) merge() {
	added := slices.Clone(l.entries[l.sorted:])
	slices.SortFunc(added, Compare)
	for old := l.sorted; len(added) > 0; {
		if last := len(added) - 1; old > 0 && Compare(l.entries[old-1], added[last]) > 0 {
			l.entries[old+last] = l.entries[old-1]
			old--
		} else {
			l.entries[old+last], added = added[last], added[:last]
		}
	}
}

// Entries returns the list, best first. It is valid until the next Add.
func (l *List) Entries() []Entry {
	if l.sorted < len(l.entries) {
		l.settle()
	}
	return l.entries
}

// ValueOf returns an entry's criterion, or NaN if the criterion is undefined.
func (c Criterion) ValueOf(e Entry) float64 {
	if !c.Defined(e.Rank, len(e.Model)) {
		return math.NaN()
	}
	return c.Value(e.RSS, e.Rank, len(e.Model))
}
