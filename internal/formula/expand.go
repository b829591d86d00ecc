package formula

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

const (
	// MostTerms is enough for all the products of 700 columns.
	MostTerms = 1 << 18
	// MostFactors is the most factors in one term.
	MostFactors = 10
	// mostWork bounds the terms that are made on the way, and so the time: about a second. It guards against a formula
	// that explodes, and is no budget of a search.
	mostWork = 16 * MostTerms
)

var (
	errTooManyTerms   = fmt.Errorf("that makes more than %d terms", MostTerms)
	errTooManyFactors = fmt.Errorf("that makes a product of more than %d factors", MostFactors)
)

// A product is a term, as the numbers of its factors in order, followed by zeros. Factors are numbered from 1.
type product [MostFactors]int32

// order returns the number of factors.
func (p product) order() (count int) {
	for count < len(p) && p[count] != 0 {
		count++
	}
	return count
}

// times returns the product that has the factors of both.
func (p product) times(other product) (both product, err error) {
	var room [2 * MostFactors]int32
	factors := append(append(room[:0], p[:p.order()]...), other[:other.order()]...)
	slices.Sort(factors)
	factors = slices.Compact(factors)
	if copy(both[:], factors) < len(factors) {
		return both, errTooManyFactors
	}
	return both, nil
}

// A list has each of its products once.
type list struct {
	products []product
	has      map[product]bool
}

func (l *list) add(products ...product) {
	if l.has == nil {
		l.has = map[product]bool{}
	}
	for _, p := range products {
		if !l.has[p] {
			l.has[p] = true
			l.products = append(l.products, p)
		}
	}
}

func (l *list) remove(products []product) {
	for _, p := range products {
		delete(l.has, p)
	}
	l.products = slices.DeleteFunc(l.products, func(p product) bool { return !l.has[p] })
}

// expander turns a formula's nodes into products.
type expander struct {
	text      string
	dot       []string
	factors   []Factor
	numbers   map[string]int32 // by a factor's name
	intercept bool
	work      int
}

// Terms returns the terms of the right side in R's order, and whether the formula keeps the intercept. dot lists the
// columns that a dot stands for.
func (f *Formula) Terms(dot []string) (terms []Term, intercept bool, err error) {
	e := expander{text: f.text, dot: dot, numbers: map[string]int32{}, intercept: true}
	products, err := e.expand(f.right, false)
	slices.SortStableFunc(products, func(a, b product) int { return cmp.Compare(a.order(), b.order()) })
	for _, p := range products {
		term := make(Term, p.order())
		for i := range term {
			term[i] = e.factors[p[i]-1]
		}
		terms = append(terms, term)
	}
	return terms, e.intercept, err
}

// single returns the product of one factor.
func (e *expander) single(f Factor) product {
	name := f.String()
	if e.numbers[name] == 0 {
		e.factors = append(e.factors, f)
		e.numbers[name] = int32(len(e.factors))
	}
	return product{e.numbers[name]}
}

// expand returns a node's products. removed says whether the formula takes those products away.
func (e *expander) expand(n node, removed bool) ([]product, error) {
	products, err := e.combine(n, removed)
	e.work += len(products)
	if err == nil && (len(products) > MostTerms || e.work > mostWork) {
		err = errTooManyTerms
	}
	if err != nil && !errors.As(err, new(*Error)) {
		err = &Error{e.text, n.offset, err}
	}
	return products, err
}

func (e *expander) combine(n node, removed bool) ([]product, error) {
	var result list
	switch n.symbol {
	case "":
		return []product{e.single(n.factor)}, nil
	case "0", "1":
		e.intercept = (n.symbol == "1") != removed
		return nil, nil
	case ".":
		for _, column := range e.dot {
			result.add(e.single(Factor{Column: column}))
		}
		return result.products, nil
	case "-":
		return e.expand(n.operands[0], !removed)
	case "^":
		return e.raise(n, removed)
	}
	if len(n.operands) == 1 && n.symbol != "+" {
		return e.combine(n.operands[0], removed)
	}
	for i, operand := range n.operands {
		next, err := e.expand(operand, removed)
		if err != nil {
			return nil, err
		}
		var crossed list
		if n.symbol != "+" && i > 0 {
			crossed, err = e.cross(result.products, next)
		}
		switch {
		case err != nil:
			return nil, err
		case operand.symbol == "-":
			e.work += len(result.products) / 16
			result.remove(next)
		case n.symbol == ":" && i > 0:
			result = crossed
		default:
			result.add(next...)
			result.add(crossed.products...)
		}
	}
	return result.products, nil
}

// raise crosses the base of a "^" with itself.
func (e *expander) raise(n node, removed bool) ([]product, error) {
	base, err := e.expand(n.operands[0], removed)
	products := base
	for order, grew := 1, true; order < n.exponent && grew && err == nil; order++ {
		var crossed list
		crossed, err = e.cross(base, products)
		grew = len(crossed.products) > len(products)
		products = crossed.products
	}
	return products, err
}

// cross returns each product of one list times each of another.
func (e *expander) cross(left, right []product) (crossed list, err error) {
	for _, a := range left {
		e.work += len(right)
		if e.work > mostWork || len(crossed.products) > MostTerms {
			return crossed, errTooManyTerms
		}
		for _, b := range right {
			both, err := a.times(b)
			if err != nil {
				return crossed, err
			}
			crossed.add(both)
		}
	}
	return crossed, nil
}
