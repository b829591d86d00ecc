// Package formula reads model formulas, with the meaning and the term names that they have in R.
//
// A formula such as log(y) ~ (a + b)^2 + I(c^2) has a response and terms. A term is a product of factors, and a factor
// is a column or a function of one. A formula is parsed and expanded, and nothing in it is ever run.
package formula

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A Step is one function, such as a logarithm or a power.
type Step struct {
	Name     string  `json:"name"`
	Exponent float64 `json:"exponent,omitempty"` // of a power
}

// The names of steps. I changes nothing, and is kept for the term's name.
const (
	Log, Log1p, Sqrt, Power, Identity = "log", "log1p", "sqrt", "power", "I"
)

// A Function is steps that are applied in their order. A Function with no steps changes nothing.
type Function []Step

// Valid reports whether a formula could have given the function.
func (f Function) Valid() bool {
	return !slices.ContainsFunc(f, func(s Step) bool {
		return !slices.Contains(callable, s.Name) && (s.Name != Power || s.Exponent == 0)
	})
}

// Apply returns the function of x. The result is NaN outside the function's domain, and where it would overflow.
func (f Function) Apply(x float64) float64 {
	for _, s := range f {
		switch {
		case s.Name == Power && s.Exponent == 2:
			x *= x
		case s.Name == Power:
			x = math.Pow(x, s.Exponent)
		case s.Name == Log:
			x = math.Log(x)
		case s.Name == Log1p:
			x = math.Log1p(x)
		case s.Name == Sqrt:
			x = math.Sqrt(x)
		}
		if math.IsInf(x, 0) {
			return math.NaN()
		}
	}
	return x
}

// Rises reports whether the function has an inverse that keeps the order, as a function of the response must.
func (f Function) Rises() bool {
	return !slices.ContainsFunc(f, func(s Step) bool { return s.Exponent < 0 })
}

// ApplyRising is Apply on the part of the domain where the function rises: a power takes no negative number.
func (f Function) ApplyRising(x float64) float64 {
	for i, s := range f {
		if s.Name == Power && x < 0 {
			return math.NaN()
		}
		x = f[i : i+1].Apply(x)
	}
	return x
}

// Invert is the inverse of ApplyRising. A value below the function's range goes to the lower end of the function's domain.
func (f Function) Invert(y float64) float64 {
	for _, s := range slices.Backward(f) {
		switch s.Name {
		case Power:
			y = math.Pow(max(0, y), 1/s.Exponent)
		case Log:
			y = math.Exp(y)
		case Log1p:
			y = math.Expm1(y)
		case Sqrt:
			y = max(0, y) * max(0, y)
		}
	}
	return y
}

// Of returns the name of the function of a column.
func (f Function) Of(column string) string {
	name := Quoted(column)
	for i, s := range f {
		if s.Name != Power {
			name = s.Name + "(" + name + ")"
			continue
		}
		if i > 0 && f[i-1].Name == Power {
			name = "(" + name + ")"
		}
		name += "^" + strconv.FormatFloat(s.Exponent, 'g', -1, 64)
	}
	return name
}

// reserved has the words that R writes between backticks.
var reserved = strings.Fields("if else repeat while function for next break in TRUE FALSE NULL Inf NaN NA . ...")

func startsName(c rune) bool { return unicode.IsLetter(c) || c == '.' }
func continuesName(c rune) bool {
	return startsName(c) || unicode.IsDigit(c) || unicode.IsMark(c) || c == '_'
}

// Quoted returns a column's name as a formula has it: between backticks, unless it is a plain word.
func Quoted(column string) string {
	plain := strings.IndexFunc(column, startsName) == 0 && !startsNumber(column) && !slices.Contains(reserved, column)
	if plain && !strings.ContainsFunc(column, func(c rune) bool { return !continuesName(c) }) {
		return column
	}
	return "`" + strings.NewReplacer(`\`, `\\`, "`", "\\`").Replace(column) + "`"
}

// A Factor is a function of a column.
type Factor struct {
	Column   string
	Function Function
}

func (f Factor) String() string { return f.Function.Of(f.Column) }

// IsPower reports whether the factor is a square, a cube or a higher whole power.
func (f Factor) IsPower() bool {
	_, exponent := f.power()
	return exponent > 1
}

// power writes the factor as a base to a whole exponent of at least 1, and returns the base's name and the exponent.
func (f Factor) power() (base string, exponent int) {
	steps := slices.DeleteFunc(slices.Clone(f.Function), func(s Step) bool { return s.Name == Identity })
	exponent = 1
	if last := len(steps) - 1; last >= 0 && steps[last].Exponent >= 1 && steps[last].Exponent <= mostExponent {
		if k := steps[last].Exponent; k == math.Round(k) {
			steps, exponent = steps[:last], int(k)
		}
	}
	return steps.Of(f.Column), exponent
}

// A Term is a product of factors, which are in the order in which the formula first has them.
type Term []Factor

func (t Term) String() string {
	names := make([]string, len(t))
	for i, f := range t {
		names[i] = f.String()
	}
	return strings.Join(names, ":")
}
