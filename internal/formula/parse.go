package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// The grammar, from the operators that bind least:
//
//	formula  = [factor] "~" sum
//	sum      = ["+" | "-"] crossing {("+" | "-") crossing}
//	crossing = product {"*" product}
//	product  = power {":" power}
//	power    = atom ["^" number]
//	atom     = factor | "." | "0" | "1" | "(" sum ")"
//	factor   = name | function "(" argument ")"
//	argument = (factor | "(" argument ")") ["^" number]

const (
	// mostDepth bounds the nesting of parentheses, and so the parser's stack.
	mostDepth = 32
	// mostExponent bounds a power. A higher power of most numbers overflows a float64.
	mostExponent = 100
)

var callable = []string{Log, Log1p, Sqrt, Identity}

// A Formula is a parsed formula.
type Formula struct {
	Response *Factor // nil if the formula names no response

	text string

	right node
}

// A node is an operator and its operands, or else a leaf.
type node struct {
	symbol   string // an operator, ".", "0" or "1"; or "" for a factor. A "-" has one operand, in a "+".
	offset   int
	operands []node
	exponent int // of a "^"
	factor   Factor
}

type parser struct {
	text   string
	tokens []token // that are left
	depth  int
}

// Parse reads a formula. Its error is an [*Error].
func Parse(text string) (f *Formula, err error) {
	p, f := parser{text: text}, &Formula{text: text}
	p.tokens, err = scan(text)
	if err != nil {
		return nil, err
	}
	if start := p.tokens[0]; !start.is("~") {
		response, err := p.factor()
		if err != nil {
			return nil, err
		}
		if !response.Function.Rises() {
			return nil, &Error{text, start.offset, errors.New("the response has a negative power, and predictions could not be transformed back")}
		}
		f.Response = &response
	}
	if !p.accept("~") {
		return nil, p.fault("a ~ must follow the response, as in y ~ a + b")
	}
	f.right, err = p.sum()
	if err == nil && p.tokens[0].kind != endToken {
		err = p.fault("one of + - * : ^ must come next; a name with spaces or signs needs backticks")
	}
	return f, err
}

func (p *parser) fault(cause string) error {
	return &Error{p.text, p.tokens[0].offset, errors.New(cause)}
}

// accept takes the next token if it is this symbol.
func (p *parser) accept(symbol string) bool {
	found := p.tokens[0].is(symbol)
	if found {
		p.tokens = p.tokens[1:]
	}
	return found
}

// enclosed parses what follows an opening parenthesis, and the closing one.
func enclosed[T node | Factor](p *parser, inside func() (T, error), unclosed string) (parsed T, err error) {
	if p.depth == mostDepth {
		return parsed, p.fault(fmt.Sprintf("parentheses are nested over %d deep", mostDepth))
	}
	p.depth++
	parsed, err = inside()
	p.depth--
	if err == nil && !p.accept(")") {
		err = p.fault(unclosed)
	}
	return parsed, err
}

func (p *parser) sum() (node, error) {
	sum := node{symbol: "+", offset: p.tokens[0].offset}
	for {
		removes := p.accept("-")
		if !removes && !p.accept("+") && sum.operands != nil {
			return sum, nil
		}
		removes = removes || p.accept("-") // as in a + -1
		operand, err := p.chain("*", func() (node, error) { return p.chain(":", p.power) })
		if err != nil {
			return sum, err
		}
		if removes {
			operand = node{symbol: "-", offset: operand.offset, operands: []node{operand}}
		}
		sum.operands = append(sum.operands, operand)
	}
}

// chain parses operands with an operator between them.
func (p *parser) chain(symbol string, operand func() (node, error)) (node, error) {
	chain := node{symbol: symbol, offset: p.tokens[0].offset}
	for more := true; more; more = p.accept(symbol) {
		next, err := operand()
		if err != nil {
			return chain, err
		}
		chain.operands = append(chain.operands, next)
	}
	return chain, nil
}

func (p *parser) power() (node, error) {
	base, err := p.atom()
	if err != nil || !p.accept("^") {
		return base, err
	}
	at := p.tokens[0].offset
	exponent, err := p.exponent()
	if err == nil && (exponent < 1 || exponent != math.Round(exponent)) {
		err = &Error{p.text, at, errors.New("terms are crossed up to a whole number; for a power of a column, write I(x^k)")}
	}
	return node{symbol: "^", offset: base.offset, operands: []node{base}, exponent: int(exponent)}, err
}

// exponent parses a number, which may have a sign and parentheses.
func (p *parser) exponent() (float64, error) {
	enclosed, sign := p.accept("("), 1.0
	if p.accept("-") {
		sign = -1
	}
	value, err := strconv.ParseFloat(p.tokens[0].text, 64)
	if p.tokens[0].kind != numberToken || err != nil || value == 0 || value > mostExponent {
		return 0, p.fault(fmt.Sprintf("an exponent must be a number of at most %d, and not 0", mostExponent))
	}
	p.tokens = p.tokens[1:]
	if enclosed && !p.accept(")") {
		return 0, p.fault("an exponent must be one number, such as 0.5")
	}
	return sign * value, nil
}

func (p *parser) atom() (node, error) {
	t := p.tokens[0]
	switch {
	case p.accept("("):
		return enclosed(p, p.sum, "a parenthesis must close")
	case t.is(".") || t.kind == numberToken && (t.text == "0" || t.text == "1"):
		p.tokens = p.tokens[1:]
		return node{symbol: t.text, offset: t.offset}, nil
	}
	factor, err := p.factor()
	return node{offset: t.offset, factor: factor}, err
}

func (p *parser) factor() (Factor, error) {
	t := p.tokens[0]
	if t.kind != nameToken {
		return Factor{}, p.fault("a column's name must come next; one that starts with a digit or a sign needs backticks")
	}
	isCall := p.tokens[1].is("(")
	if isCall && !slices.Contains(callable, t.text) {
		return Factor{}, p.fault("there is no such function: a formula has log, log1p, sqrt and I(x^k)")
	}
	p.tokens = p.tokens[1:]
	if !p.accept("(") {
		return Factor{Column: t.text}, nil
	}
	f, err := enclosed(p, p.argument, oneColumn)
	f.Function = append(f.Function, Step{Name: t.text})
	return f, err
}

const oneColumn = "a parenthesis must close: a function takes one column or its power, and a product is written a:b"

func (p *parser) argument() (f Factor, err error) {
	if p.accept("(") {
		f, err = enclosed(p, p.argument, oneColumn)
	} else {
		f, err = p.factor()
	}
	if err != nil || !p.accept("^") {
		return f, err
	}
	exponent, err := p.exponent()
	f.Function = append(f.Function, Step{Name: Power, Exponent: exponent})
	return f, err
}

// visit calls do for the node and all below it, from left to right.
func (n *node) visit(do func(*node)) {
	do(n)
	for i := range n.operands {
		n.operands[i].visit(do)
	}
}

// Resolve calls check for each factor of the right side. check may respell the factor's column, or refuse the factor.
// The error points at the first factor that is refused.
func (f *Formula) Resolve(check func(*Factor) error) (err error) {
	f.right.visit(func(n *node) {
		if n.symbol != "" || err != nil {
			return
		}
		if cause := check(&n.factor); cause != nil {
			err = &Error{f.text, n.offset, cause}
		}
	})
	return err
}
