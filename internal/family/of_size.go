package family

import (
	"iter"
	"slices"
)

// Smallest returns the first model of the least size.
func (f *Family) Smallest() []int {
	model, _ := f.firstOfSize(f.Sizes()[0])
	return model
}

func (f *Family) firstOfSize(size int) (model []int, found bool) {
	for model := range f.OfSize(size) {
		return slices.Clone(model), true
	}
	return nil, false
}

// OfSize returns the models of one size, in the order that breaks ties. Its time does not depend on how many models
// follow the last model that is asked for.
func (f *Family) OfSize(size int) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		for _, model := range f.List {
			if len(model) == size && !yield(model) {
				return
			}
		}
		if f.List != nil || !f.Has(size) {
			return
		}
		need := size - len(f.Forced)
		l := lister{family: f, yield: yield, in: make([]bool, len(f.Groups)), latest: slices.Repeat([]int{-1}, need+1)}
		l.latest[0] = len(f.Groups)
		for g, group := range slices.Backward(f.Groups) {
			for r := need; r >= len(group); r-- {
				if l.latest[r] < 0 && l.latest[r-len(group)] >= 0 {
					l.latest[r] = g
				}
			}
		}
		l.extend(slices.Clone(f.Forced), 0, need, nil)
	}
}

// lister goes through the unions of one size, by taking groups in their order.
type lister struct {
	family *Family
	yield  func([]int) bool
	in     []bool // by group
	// latest[r] is the latest group from which on some groups make up exactly r columns, or −1 if none do.
	latest []int
}

// extend adds need more columns, from group g and the later groups, and reports whether to go on. owed lists, in order,
// the groups from g on that the model must still take, because it has a child of each.
func (l *lister) extend(model []int, g, need int, owed []int) bool {
	f, owedColumns, last := l.family, 0, l.latest[need]
	for _, parent := range owed {
		owedColumns += len(f.Groups[parent])
		last = min(last, parent)
	}
	if owedColumns > need {
		return true
	}
	if need == 0 {
		return l.yield(slices.Sorted(slices.Values(model)))
	}
	for ; g <= last; g++ {
		rest := need - len(f.Groups[g])
		wasPassed := func(parent int) bool { return parent < g && !l.in[parent] }
		if rest < 0 || l.latest[rest] <= g || slices.ContainsFunc(f.ParentsOf(g), wasPassed) {
			continue
		}
		later := slices.DeleteFunc(slices.Concat(owed, f.ParentsOf(g)), func(parent int) bool { return parent <= g })
		slices.Sort(later)
		l.in[g] = true
		more := l.extend(append(model, f.Groups[g]...), g+1, rest, slices.Compact(later))
		l.in[g] = false
		if !more {
			return false
		}
	}
	return true
}
