package design

import (
	"math"
	"slices"
	"strings"

	"github.com/postsel/postsel/internal/formula"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/kernel"
)

// An Equation is the fit of a formula. The model's Terms then only list the variables that it reads, and have no
// coefficients. Its slots are the products' columns.
type Equation struct {
	Response formula.Function `json:"response,omitempty"`
	Products []FittedProduct  `json:"products"`

	variables []Variable // the Terms'
}

// A FittedProduct has a coefficient for each of its columns.
type FittedProduct struct {
	Factors      Product   `json:"factors"`
	Coefficients []float64 `json:"coefficients"`
}

// equation returns a fit's equation, the variables that it reads, and the slot of each of its columns.
func (r *Reduction) equation(d *score.Problem, fit kernel.Fit, origin Origin) (e *Equation, read []Term, slots map[int]int) {
	e = &Equation{Response: r.Formula.Response, Products: []FittedProduct{}}
	coefficients := coefficientsOf(fit)
	read, slots = []Term{}, map[int]int{}
	placeOf, of := map[int]int{}, r.ColumnsByTerm()
	for _, term := range r.termsOf(fit.Model) {
		product := FittedProduct{Factors: slices.Clone(r.Formula.Terms[term])}
		for i, f := range product.Factors {
			if _, known := placeOf[f.Variable]; !known {
				placeOf[f.Variable] = len(read)
				read = append(read, Term{Variable: r.Predictors[f.Variable], Coefficients: []float64{}, Range: r.rangeOf(f.Variable)})
				e.variables = append(e.variables, r.Predictors[f.Variable])
			}
			product.Factors[i].Variable = placeOf[f.Variable]
			if own := &read[placeOf[f.Variable]]; !product.Factors.Computed() && own.Range != nil {
				own.Counter = r.countsRows(f.Variable, d.Deviation(of[term][0]), origin.HeldOut)
			}
		}
		for _, column := range of[term] {
			slots[column] = len(slots)
			product.Coefficients = append(product.Coefficients, coefficients[column])
		}
		e.Products = append(e.Products, product)
	}
	return e, read, slots
}

// rangeOf returns the least and the greatest value of a numeric predictor, or nil if they are not known.
func (r *Reduction) rangeOf(predictor int) []float64 {
	if r.Predictors[predictor].IsText() || r.Least == nil {
		return nil
	}
	return []float64{r.Least[predictor], r.Most[predictor]}
}

// slots returns the number of slots, or −1 if no fit could have given the equation.
func (e *Equation) slots() (count int) {
	for _, p := range e.Products {
		if !p.Factors.valid(e.variables) || len(p.Coefficients) != p.Factors.width(e.variables) {
			return -1
		}
		count += len(p.Coefficients)
	}
	if !e.Response.Valid() || !e.Response.Rises() {
		return -1
	}
	return count
}

// sum returns the products' part of a row's fit. It is NaN outside a function's domain.
func (e *Equation) sum(values []float64) (sum float64) {
	for _, p := range e.Products {
		_, column, value := p.Factors.locate(e.variables, values)
		if math.IsNaN(value) {
			return value
		}
		if column >= 0 {
			sum += p.Coefficients[column] * value
		}
	}
	return sum
}

// DomainFault says why a row is Undefined.
func (m *Model) DomainFault(values []float64) string {
	for _, p := range m.Equation.Products {
		for _, f := range p.Factors {
			if x := values[f.Variable]; !math.IsNaN(x) && math.IsNaN(f.Function.Apply(x)) {
				return undefinedFor(f.Function, m.Terms[f.Variable].Name, x)
			}
		}
	}
	return "a product is out of the range of float64"
}

// Scale returns the function of the response that the model fits.
func (m *Model) Scale() formula.Function {
	if m.Equation == nil {
		return nil
	}
	return m.Equation.Response
}

// Slots returns the name of each slot, its coefficient, and the name of its term.
func (m *Model) Slots() (columns []string, coefficients []float64, terms []string) {
	add := func(term string, own []string, values []float64) {
		columns = append(columns, own...)
		coefficients = append(coefficients, values...)
		terms = append(terms, slices.Repeat([]string{term}, len(own))...)
	}
	if e := m.Equation; e != nil {
		for _, p := range e.Products {
			add(p.Factors.term(e.variables).String(), p.Factors.columnNames(e.variables), p.Coefficients)
		}
		return columns, coefficients, terms
	}
	for _, t := range m.Terms {
		own, _ := Design{Predictors: []Variable{t.Variable}}.Columns()
		add(t.Name, own, t.Coefficients)
	}
	return columns, coefficients, terms
}

// Formula returns the model's terms as a formula.
func (m *Model) Formula() string {
	_, _, terms := m.Slots()
	terms = slices.Compact(terms)
	for i := 0; i < len(terms) && m.Equation == nil; i++ {
		terms[i] = formula.Quoted(terms[i])
	}
	if m.Intercept == nil && !m.Centred {
		terms = append(terms, "0")
	} else if terms == nil {
		terms = []string{"1"}
	}
	return m.Scale().Of(m.Response) + " ~ " + strings.Join(terms, " + ")
}
