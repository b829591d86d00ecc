package family

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/work"
)

// Counting closed models is hard in general. But once it is decided which parents are in, the other groups are free of
// each other, and their unions are a product of binomials. So a counter goes through the sets of parents.
//
// Parents are interchangeable if swapping them turns the hierarchy into itself, as with all products of some columns.
// Then it matters only how many of them are in, and p interchangeable parents make p+1 sets and not 2^p. Where the sets
// are too many all the same, links are ignored. That gives an upper bound on the count, under which every guarantee
// still holds.

// The unit of this work is one term of a polynomial, which takes some tens of nanoseconds. A family may take
// familyWork. A search can have many branches, so a branch may take only branchWork.
const familyWork, branchWork = 1e7, 1e4

// count sets the Counts. For a hierarchy, the work of each way of counting is held to about limit.
func (f *Family) count(limit float64) {
	f.Counts = Counts{}
	if f.MinSize > f.MaxSize {
		return
	}
	if !f.Linked() {
		f.Counts = countsOf(f.countUnions())
		return
	}
	logs, exact := f.countClosed(limit)
	f.Counts = countsOf(logs)
	// Searches start from a model of the least size, so the least size must really have a model.
	for _, size := range f.Sizes() {
		if _, found := f.firstOfSize(size); exact || found {
			break
		}
		logs[size] = math.Inf(-1)
	}
	f.Counts = countsOf(logs)
	f.Bounded = !exact
}

// countClosed returns the log of the number of models of each size, or of an upper bound on that number.
func (f *Family) countClosed(limit float64) (logs []float64, exact bool) {
	onlyRoots := Links{make([][]int, len(f.Groups)), make([][]int, len(f.Groups))}
	twoLevels := true
	for g, parents := range f.Parents {
		for _, parent := range parents {
			if f.Parents[parent] != nil {
				twoLevels = false
				continue
			}
			onlyRoots.Parents[g] = append(onlyRoots.Parents[g], parent)
			onlyRoots.Children[parent] = append(onlyRoots.Children[parent], g)
		}
	}
	if !twoLevels {
		if logs = f.countBy(f.Links, f.eachParentAlone(), limit/10); logs != nil {
			return logs, true
		}
	}
	if logs = f.countBy(onlyRoots, f.interchangeable(onlyRoots), limit); logs != nil {
		return logs, twoLevels
	}
	return f.countUnions(), false
}

// eachParentAlone returns a class for each parent. Each parent comes after its own parents, since it has more parents
// than they do.
func (f *Family) eachParentAlone() (classes [][]int) {
	for g, children := range f.Children {
		if children != nil {
			classes = append(classes, []int{g})
		}
	}
	slices.SortStableFunc(classes, func(a, b []int) int { return len(f.Parents[a[0]]) - len(f.Parents[b[0]]) })
	return classes
}

// mostClasses make a million sets or more, which are too many to count.
const mostClasses = 20

// interchangeable returns the classes of interchangeable parents in a hierarchy of two levels, or nil for too many.
func (f *Family) interchangeable(l Links) (classes [][]int) {
	// kind describes a child by its width and its parents, once two parents have been swapped.
	kind := func(child, first, second int) string {
		parents := slices.Clone(l.Parents[child])
		for i, parent := range parents {
			if parent == first || parent == second {
				parents[i] = first + second - parent
			}
		}
		slices.Sort(parents)
		key := binary.AppendUvarint(nil, uint64(len(f.Groups[child])))
		for _, parent := range parents {
			key = binary.AppendUvarint(key, uint64(parent))
		}
		return string(key)
	}
	ofKind := map[string]int{}
	for child := range l.Parents {
		ofKind[kind(child, 0, 0)]++
	}
	canSwap := func(first, second int) bool {
		differs := func(child int) bool { return ofKind[kind(child, 0, 0)] != ofKind[kind(child, first, second)] }
		alike := len(f.Groups[first]) == len(f.Groups[second]) && len(l.Children[first]) == len(l.Children[second])
		return alike && !slices.ContainsFunc(l.Children[first], differs)
	}
	for g, children := range l.Children {
		if children == nil {
			continue
		}
		at := slices.IndexFunc(classes, func(class []int) bool { return canSwap(class[0], g) })
		switch {
		case at >= 0:
			classes[at] = append(classes[at], g)
		case len(classes) == mostClasses:
			return nil
		default:
			classes = append(classes, []int{g})
		}
	}
	return classes
}

// counter adds up the models of each set of parents.
type counter struct {
	family  *Family
	links   Links
	lacking []int       // by group, its parents that are not in the set
	widths  map[int]int // how many groups of each width are no parents, and lack none
	budget  work.Budget
	logs    []float64
}

// countBy counts the closed models under some links, given the classes of their parents. It returns nil if the work
// passes limit.
func (f *Family) countBy(l Links, classes [][]int, limit float64) []float64 {
	if classes == nil {
		return nil
	}
	c := counter{family: f, links: l, lacking: make([]int, len(f.Groups)), widths: map[int]int{}, logs: zeroPolynomial(f.MaxSize)}
	c.budget.Limit = limit
	for g, group := range f.Groups {
		c.lacking[g] = len(l.Parents[g])
		if l.Parents[g] == nil && l.Children[g] == nil {
			c.widths[len(group)]++
		}
	}
	c.visit(classes, len(f.Forced), 0)
	if c.budget.Overspent() {
		return nil
	}
	copy(c.logs, zeroPolynomial(f.MinSize-1))
	return c.logs
}

// visit decides the classes that are left, for a set of this size that stands for exp(logWays) sets.
func (c *counter) visit(classes [][]int, size int, logWays float64) {
	if c.budget.Overspent() {
		return
	}
	if len(classes) == 0 {
		c.add(size, logWays)
		return
	}
	class, taken := classes[0], 0
	c.visit(classes[1:], size, logWays)
	for _, parent := range class {
		size += len(c.family.Groups[parent])
		if size > c.family.MaxSize || c.lacking[parent] > 0 {
			break
		}
		c.toggle(parent, 1)
		taken++
		c.visit(classes[1:], size, logWays+logBinomial(len(class), taken))
	}
	for _, parent := range class[:taken] {
		c.toggle(parent, -1)
	}
}

// toggle puts a parent into the set, for a sign of 1, or takes it out.
func (c *counter) toggle(parent, sign int) {
	for _, child := range c.links.Children[parent] {
		wasFree := c.lacking[child] == 0
		c.lacking[child] -= sign
		if c.links.Children[child] == nil && wasFree != (c.lacking[child] == 0) {
			c.widths[len(c.family.Groups[child])] += sign
		}
	}
	c.budget.Charge(float64(len(c.links.Children[parent])) / 8)
}

// add counts the models of the set at hand.
func (c *counter) add(size int, logWays float64) {
	const callTerms = 16 // what a product costs beside its terms
	unions := countByWidths(c.widths, c.family.MaxSize-size)
	c.budget.Charge(float64(len(c.widths)+1) * float64(len(unions)+callTerms))
	for extra, logCount := range unions {
		sum, term := &c.logs[size+extra], logCount+logWays
		if larger := max(*sum, term); !math.IsInf(larger, -1) {
			*sum = larger + math.Log1p(math.Exp(min(*sum, term)-larger))
		}
	}
}
