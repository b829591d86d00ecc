package formula

import (
	"fmt"
	"slices"
)

// Quadratic returns the given terms, and adds the squares and the pairwise products of the terms that have one factor.
// A factor's square is left out unless its column takes more than two values, and its products unless the column takes
// more than one. values returns a column's number of distinct values, up to 3, and whether the column is text. Text has
// no square.
func Quadratic(terms []Term, values func(column string) (count int, isText bool)) ([]Term, error) {
	var varying []Factor
	var squares []Term
	known := map[string]bool{}
	for _, t := range terms {
		known[t.String()] = true
		count, isText := values(t[0].Column)
		if len(t) > 1 || count < 2 || t[0].IsPower() {
			continue
		}
		varying = append(varying, t[0])
		if count > 2 && !isText {
			square := slices.Concat(t[0].Function, Function{{Name: Power, Exponent: 2}, {Name: Identity}})
			squares = append(squares, Term{{Column: t[0].Column, Function: square}})
		}
	}
	if count := float64(len(varying)); float64(len(terms)+len(squares))+count*(count-1)/2 > MostTerms {
		return nil, fmt.Errorf("the products of %d columns are more than %d terms", len(varying), MostTerms)
	}
	all := slices.Concat(terms, slices.DeleteFunc(squares, func(t Term) bool { return known[t.String()] }))
	for i, a := range varying {
		for _, b := range varying[i+1:] {
			if product := (Term{a, b}); !known[product.String()] && !known[Term{b, a}.String()] {
				all = append(all, product)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Term) int { return len(a) - len(b) })
	return all, nil
}

// A power is a base, by its number, to a whole exponent.
type power struct{ base, exponent int }

// A trie files terms by their powers, in the order of the bases.
type trie struct {
	terms []int // that end here
	next  map[power]*trie
}

// Parents returns, for each term, the places of the other terms that divide it: a and b for a:b, and x and I(x^2) for I(x^3).
func Parents(terms []Term) [][]int {
	bases, root := map[string]int{}, new(trie)
	powers := make([][]power, len(terms))
	for t, term := range terms {
		for _, f := range term {
			name, exponent := f.power()
			if _, known := bases[name]; !known {
				bases[name] = len(bases)
			}
			at, found := slices.BinarySearchFunc(powers[t], bases[name], func(p power, base int) int { return p.base - base })
			if !found {
				powers[t] = slices.Insert(powers[t], at, power{base: bases[name]})
			}
			powers[t][at].exponent += exponent
		}
		root.file(powers[t], t)
	}
	parents := make([][]int, len(terms))
	for t := range terms {
		parents[t] = slices.DeleteFunc(root.divisors(nil, powers[t]), func(other int) bool { return slices.Equal(powers[other], powers[t]) })
		slices.Sort(parents[t])
	}
	return parents
}

func (n *trie) file(powers []power, term int) {
	for _, p := range powers {
		if n.next == nil {
			n.next = map[power]*trie{}
		}
		if n.next[p] == nil {
			n.next[p] = new(trie)
		}
		n = n.next[p]
	}
	n.terms = append(n.terms, term)
}

// divisors appends the terms, here and below, whose further powers divide the given powers.
func (n *trie) divisors(dst []int, powers []power) []int {
	dst = append(dst, n.terms...)
	for i, p := range powers {
		for ; p.exponent > 0; p.exponent-- {
			if next := n.next[p]; next != nil {
				dst = next.divisors(dst, powers[i+1:])
			}
		}
	}
	return dst
}

// NoMargin stands for a margin that is not among the terms.
const NoMargin = -1

// Margins returns, for each factor of each term, the place of its margin or else NoMargin. The margin is the term with one
// power less of the factor: a is the margin of f in a:f. The indicators of all the factor's levels add up to the margin.
func Margins(terms []Term) [][]int {
	degree := func(t Term, base string) (sum int) {
		for _, f := range t {
			if name, exponent := f.power(); base == "" || name == base {
				sum += exponent
			}
		}
		return sum
	}
	margins := make([][]int, len(terms))
	for t, parents := range Parents(terms) {
		term := terms[t]
		for _, f := range term {
			base, _ := f.power()
			isMargin := func(parent int) bool {
				return degree(terms[parent], "") == degree(term, "")-1 && degree(terms[parent], base) == degree(term, base)-1
			}
			margin := NoMargin
			if at := slices.IndexFunc(parents, isMargin); at >= 0 {
				margin = parents[at]
			}
			margins[t] = append(margins[t], margin)
		}
	}
	return margins
}
