package formula_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/postsel/postsel/internal/formula"
)

// fromR has what terms() gives in R 4.2, for a table with the columns of dot and y.
var fromR = []struct {
	text, terms string
	intercept   bool
}{
	{"log(y) ~ (a + b + c)^2 + I(d^2) + log(e) - a:c", "a + b + c + I(d^2) + log(e) + a:b + b:c", true},
	{"y ~ a*b*c", "a + b + c + a:b + a:c + b:c + a:b:c", true},
	{"y ~ (a+b):(c+d)", "a:c + a:d + b:c + b:d", true},
	{"y ~ b:a + a + b", "a + b + b:a", true},
	{"y ~ .", "a + b + c + d + e + `my col`", true},
	{"y ~ . - a - `my col`", "b + c + d + e", true},
	{"y ~ .^2 - b:c - d - e", "a + b + c + `my col` + a:b + a:c + a:d + a:e + a:`my col` + b:d + b:e + b:`my col` + c:d + c:e + c:`my col` + d:e + d:`my col` + e:`my col`", true},
	{"y ~ (a+b+c+d)^3", "a + b + c + d + a:b + a:c + a:d + b:c + b:d + c:d + a:b:c + a:b:d + a:c:d + b:c:d", true},
	{"y ~ a*b - a", "b + a:b", true},
	{"y ~ a + b - 1", "a + b", false},
	{"y ~ 0 + a:b", "a:b", false},
	{"y ~ -1 + a + 1", "a", true},
	{"y ~ a - 0", "a", true},
	{"y ~ 1", "", true},
	{"y ~ a + (b - a)", "a + b", true},
	{"y ~ a:a + a^2", "a", true},
	{"y ~ (a*b + c)^2", "a + b + c + a:b + a:c + b:c + a:b:c", true},
	{"y ~ `my col`*`a`", "`my col` + a + `my col`:a", true},
	{"y ~ log1p(a)*sqrt(b) + I(log(c)^2) + log(d^2)", "log1p(a) + sqrt(b) + I(log(c)^2) + log(d^2) + log1p(a):sqrt(b)", true},
	{"y ~ I(a^0.5) + I(a^-1) + I(a ^ 3.0)", "I(a^0.5) + I(a^-1) + I(a^3)", true},
	{"y ~ (a+b)*(c+d) - (a+b):d", "a + b + c + d + a:c + b:c", true},
	{"y ~ a:b*c", "c + a:b + a:b:c", true},
	{"y ~ a + -b + b", "a + b", true},
	{"y ~ c + .:a", "c + a + a:b + c:a + a:d + a:e + a:`my col`", true},
	{"y ~ a*(b+c)^2", "a + b + c + b:c + a:b + a:c + a:b:c", true},
	{"y ~ (a + b - 1)", "a + b", false},
}

var dot = []string{"a", "b", "c", "d", "e", "my col"}

func expand(text string, columns []string) ([]formula.Term, bool, error) {
	f, err := formula.Parse(text)
	if err != nil {
		return nil, false, err
	}
	return f.Terms(columns)
}

func joined(terms []formula.Term) string {
	var names []string
	for _, term := range terms {
		names = append(names, term.String())
	}
	return strings.Join(names, " + ")
}

func TestTermsAreThoseOfR(t *testing.T) {
	for _, want := range fromR {
		terms, intercept, err := expand(want.text, dot)
		if err != nil || joined(terms) != want.terms || intercept != want.intercept {
			t.Errorf("%s gives %s, %v and %v; want %s", want.text, joined(terms), intercept, err, want.terms)
		}
	}
}

func TestAnErrorPointsAtThePlace(t *testing.T) {
	many := make([]string, 800)
	for j := range many {
		many[j] = fmt.Sprint("x", j)
	}
	for text, want := range map[string]string{
		"y ~ a + * b":                       `character 9 of the formula, where it has "* b", a column's name`,
		"é ~ a b":                           "character 7",
		"y a":                               "a ~ must follow",
		"y ~ (a + b":                        "at the end of the formula, a parenthesis must close",
		"y ~ system(a)":                     "character 5 of the formula, where it has \"system(a)\", there is no such function",
		"y ~ I(a*b)":                        "a product is written a:b",
		"y ~ a^0.5":                         "write I(x^k)",
		"y ~ I(a^b)":                        "an exponent must be a number",
		"y ~ I(a^(1/3))":                    "one number",
		"y ~ `a":                            "closing backtick",
		"y ~ a + (1 | g)":                   "random effects are not supported",
		"y ~ 2a":                            "needs backticks",
		"I(y^-1) ~ a":                       "negative power",
		"y ~ a + .^2":                       "character 9 of the formula, where it has \".^2\", that makes more than",
		"y ~ a:b:c:d:e:f:g:h:i:j:k":         "more than 10 factors",
		"y ~ " + strings.Repeat("(", 99999): "nested over 32 deep",
	} {
		if _, _, err := expand(text, many); !errors.As(err, new(*formula.Error)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %s", text, err, want)
		}
	}
}

func TestParentsAndMargins(t *testing.T) {
	terms, _, _ := expand("~ a + b + log(a) + I(a^2) + I(a^3) + I(log(a)^2) + I(a^0.5) + a:b + I(a^2):b + b:c", nil)
	if got, want := fmt.Sprint(formula.Parents(terms)), "[[] [] [] [0] [0 3] [2] [] [0 1] [0 1 3 7] [1]]"; got != want {
		t.Errorf("%s have the parents %s, want %s", joined(terms), got, want)
	}
	if got := formula.Margins(terms); fmt.Sprint(got) != "[[-1] [-1] [-1] [0] [3] [2] [-1] [1 0] [3 7] [-1 1]]" {
		t.Errorf("got the margins %v", got)
	}
}

func TestQuadraticLeavesOutWhatRepeatsAColumn(t *testing.T) {
	terms, _, _ := expand("~ log(x) + indicator + text + constant + text:indicator", nil)
	all, err := formula.Quadratic(terms, func(column string) (int, bool) {
		return map[string]int{"x": 3, "indicator": 2, "text": 3, "constant": 1}[column], column == "text"
	})
	if want := "log(x) + indicator + text + constant + I(log(x)^2) + indicator:text + log(x):indicator + log(x):text"; err != nil || joined(all) != want {
		t.Errorf("got %s and %v", joined(all), err)
	}
}

func TestAResponseIsTransformedBack(t *testing.T) {
	for text, outside := range map[string]float64{"log(y)": 0, "log1p(y)": -1, "sqrt(y)": -1, "I(y^2)": -1, "log(sqrt(y))": 0} {
		f, _ := formula.Parse(text + " ~ 1")
		function := f.Response.Function
		if back := function.Invert(function.ApplyRising(2.5)); !(math.Abs(back-2.5) < 1e-14) || !math.IsNaN(function.ApplyRising(outside)) {
			t.Errorf("%s takes 2.5 back to %v, and %v to %v", text, back, outside, function.ApplyRising(outside))
		}
		if least := function.Invert(math.Inf(-1)); !(least == 0 || least == outside) {
			t.Errorf("%s has the least value %v", text, least)
		}
	}
}

// Any text is refused at one of its places, or gives terms whose names mean those terms again.
func FuzzFormula(f *testing.F) {
	for _, known := range fromR {
		f.Add(known.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		terms, _, err := expand(text, dot)
		if fault := new(formula.Error); err != nil && (!errors.As(err, &fault) || fault.Offset > len(text) || err.Error() == "") {
			t.Fatal(err)
		}
		if err != nil {
			return
		}
		for t0, parents := range formula.Parents(terms) {
			again, _, err := expand("~"+terms[t0].String(), nil)
			if err != nil || joined(again) != terms[t0].String() || slices.Contains(parents, t0) {
				t.Fatalf("%s gives %s and %v, and has the parents %v", terms[t0], joined(again), err, parents)
			}
		}
	})
}
