package family

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
)

// In a hierarchy some groups need others: a product needs its factors. The groups that a group needs, directly or
// through others, are its parents, and the group is their child. A model is closed if it has the parents of all its
// groups, and only closed models are in the family.

// A Requirement lets the group of a column into a model only with the groups of some other columns.
type Requirement struct {
	Column int
	Needs  []int
}

// Links are a hierarchy among some groups, by their places in a list. The zero value has no link.
type Links struct {
	Parents, Children [][]int
}

// Linked reports whether some group needs another.
func (l *Links) Linked() bool { return l.Parents != nil }

// ParentsOf returns the parents of group g.
func (l *Links) ParentsOf(g int) []int {
	if l.Parents == nil {
		return nil
	}
	return l.Parents[g]
}

// ChildrenOf returns the children of group g.
func (l *Links) ChildrenOf(g int) []int {
	if l.Children == nil {
		return nil
	}
	return l.Children[g]
}

// LinksAmong returns the links among some of the family's groups, in any order. A parent that is not listed has no link.
func (f *Family) LinksAmong(groups [][]int) (l Links) {
	if f.needs == nil {
		return l
	}
	placeOf := make(map[int]int, len(groups))
	for g, group := range groups {
		placeOf[group[0]] = g
	}
	for g, group := range groups {
		for _, column := range f.needs[group[0]] {
			parent, listed := placeOf[column]
			if !listed {
				continue
			}
			if !l.Linked() {
				l = Links{make([][]int, len(groups)), make([][]int, len(groups))}
			}
			l.Parents[g] = append(l.Parents[g], parent)
			l.Children[parent] = append(l.Children[parent], g)
		}
	}
	return l
}

// Closed reports whether a union of groups, whose columns may be in any order, has the parents of all its groups.
func (f *Family) Closed(model []int) bool {
	if f.needs == nil {
		return true
	}
	if !slices.IsSorted(model) {
		model = slices.Sorted(slices.Values(model))
	}
	for _, column := range model {
		for _, parent := range f.needs[column] {
			if !inSorted(model, parent) {
				return false
			}
		}
	}
	return true
}

func inSorted(list []int, column int) bool {
	_, found := slices.BinarySearch(list, column)
	return found
}

// require applies the requirements to a family that has its forced columns and its groups. A forced group forces its
// parents. Groups that need each other become one.
func (f *Family) require(requirements []Requirement, excluded []bool) error {
	const forced = 0 // the number of the forced columns, which are one more group here
	groups := append([][]int{f.Forced}, f.Groups...)
	groupOf := make([]int, f.Columns)
	for g, group := range groups {
		for _, column := range group {
			groupOf[column] = g
		}
	}
	direct := make([][]int, len(groups))
	lacking := map[int]int{} // by group, an excluded column that it needs
	for _, r := range requirements {
		for _, column := range r.Needs {
			switch child := groupOf[r.Column]; {
			case excluded[r.Column]:
			case excluded[column]:
				lacking[child] = column
			default:
				direct[child] = append(direct[child], groupOf[column])
			}
		}
	}
	reached := reachable(direct)

	// Each group joins the first of the groups that it needs and that need it. Every group counts as needing the forced
	// columns.
	leader := make([]int, len(groups))
	merged := make([][]int, len(groups))
	for g, group := range groups {
		leader[g] = reached[g][slices.IndexFunc(reached[g], func(h int) bool { return inSorted(reached[h], g) })]
		if inSorted(reached[forced], g) {
			leader[g] = forced
		}
		blocked := slices.IndexFunc(reached[g], func(h int) bool { _, lacks := lacking[h]; return lacks })
		if blocked < 0 {
			merged[leader[g]] = append(merged[leader[g]], group...)
		} else if g == forced {
			return Error(fmt.Sprintf("column %d is excluded, and an included column requires it", lacking[reached[g][blocked]]))
		}
	}
	for _, group := range merged {
		slices.Sort(group)
	}

	f.Forced, f.Groups = merged[forced], nil
	f.needs = make([][]int, f.Columns)
	for g, group := range merged {
		if g == forced || group == nil {
			continue
		}
		f.Groups = append(f.Groups, group)
		for _, h := range reached[g] {
			if leader[h] == h && h != g && h != forced {
				f.needs[group[0]] = append(f.needs[group[0]], merged[h][0])
			}
		}
	}
	return nil
}

// reachable returns, for each node of a graph, the node itself and all the nodes that a path leads to from it, in order.
func reachable(edges [][]int) [][]int {
	reached := make([][]int, len(edges))
	seenFrom := slices.Repeat([]int{-1}, len(edges))
	for start := range edges {
		list := []int{start}
		seenFrom[start] = start
		for at := 0; at < len(list); at++ {
			for _, next := range edges[list[at]] {
				if seenFrom[next] != start {
					seenFrom[next] = start
					list = append(list, next)
				}
			}
		}
		slices.Sort(list)
		reached[start] = list
	}
	return reached
}

// narrow sets the family's groups to the listed groups that a model can have beside the forced columns, within a size
// limit. A group's parents must be listed or forced, and must fit the limit too.
func (f *Family) narrow(groups [][]int, limit int) {
	sizeWith := func(group []int) int {
		size := len(f.Forced) + len(group)
		if f.needs == nil {
			return size
		}
		for _, column := range f.needs[group[0]] {
			parent, free := slices.BinarySearchFunc(groups, column, func(g []int, first int) int { return cmp.Compare(g[0], first) })
			if free {
				size += len(groups[parent])
			} else if !inSorted(f.Forced, column) {
				return -1
			}
		}
		return size
	}
	f.Groups = make([][]int, 0, len(groups))
	columns := len(f.Forced)
	for _, group := range groups {
		if size := sizeWith(group); size >= 0 && size <= limit {
			f.Groups = append(f.Groups, group)
			columns += len(group)
		}
	}
	f.MaxSize = min(limit, columns)
	f.Links = f.LinksAmong(f.Groups)
}

// Parts cuts a hierarchy into families without a hierarchy, by deciding which parents are in. The parts are disjoint
// and cover the family, and none is empty.
func (f *Family) Parts() iter.Seq[*Family] {
	return func(yield func(*Family) bool) { f.eachPart(yield) }
}

func (f *Family) eachPart(yield func(*Family) bool) (more bool) {
	for f.Linked() {
		parent := []int{f.firstRoot()}
		if !f.decided(parent, nil).eachPart(yield) {
			return false
		}
		f = f.decided(nil, parent)
	}
	part := *f
	part.count(0)
	return part.Empty() || yield(&part)
}

// firstRoot returns the first group that has children and no parent.
func (f *Family) firstRoot() int {
	for g, children := range f.Children {
		if children != nil && f.Parents[g] == nil {
			return g
		}
	}
	panic("a hierarchy has a cycle")
}

// LogParts returns the log of a bound on the number of Parts.
func (f *Family) LogParts() float64 {
	// A part that takes a parent has had room for a child too.
	parents := Family{MaxSize: max(0, f.MaxSize-len(f.Forced)-1)}
	for g, children := range f.Children {
		if children != nil {
			parents.Groups = append(parents.Groups, f.Groups[g])
		}
	}
	return min(f.LogTotal(), countsOf(parents.countUnions()).LogTotal())
}
