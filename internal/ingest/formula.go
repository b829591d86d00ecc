package ingest

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/formula"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
)

// hasFormula reports whether the options ask for terms other than the columns themselves.
func (o Options) hasFormula() bool { return o.Formula != "" || o.Quadratic }

// parseFormula returns the options' formula. Without one, the formula has all the columns.
func (o Options) parseFormula() (*formula.Formula, error) {
	text := o.Formula
	if text == "" {
		text = "~ ."
	}
	f, err := formula.Parse(text)
	if err != nil {
		return nil, notes.BadOption(err.Error())
	}
	if r := f.Response; r != nil && o.Response != "" && !strings.EqualFold(r.Column, o.Response) {
		return nil, notes.BadOption(fmt.Sprintf("the formula's response is %q, and not %q", r.Column, o.Response), "formula", "response")
	}
	return f, nil
}

// ResponseColumn returns the name of the column to predict: Response, or else the one that Formula names, or else "". The
// error is any fault of the formula.
func (o Options) ResponseColumn() (string, error) {
	if o.Formula == "" {
		return o.Response, nil
	}
	f, err := o.parseFormula()
	if err != nil || o.Response != "" || f.Response == nil {
		return o.Response, err
	}
	return f.Response.Column, nil
}

// A draft is a formula that is expanded over a source's columns, before their types are known.
type draft struct {
	parsed    *formula.Formula
	options   Options
	terms     []formula.Term
	intercept bool
	reads     map[string]bool // the columns that the terms have
}

// newDraft takes the columns of a source, and their roles.
func newDraft(columns []string, roles []role, o Options) (*draft, error) {
	parsed, err := o.parseFormula()
	if err != nil {
		return nil, err
	}
	var candidates []string
	for j, name := range columns {
		if roles[j].isCandidate() && name != "" {
			candidates = append(candidates, name)
		}
	}
	d := &draft{parsed: parsed, options: o, reads: map[string]bool{}}
	index := names.NewIndex(columns)
	roleOf := map[string]role{}
	err = parsed.Resolve(func(f *formula.Factor) error {
		j, err := index.Find(f.Column)
		if err == nil {
			f.Column = columns[j]
			roleOf[f.Column] = roles[j]
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	d.terms, d.intercept, err = parsed.Terms(candidates)
	if err != nil {
		return nil, err
	}
	for _, term := range d.terms {
		for _, f := range term {
			d.reads[f.Column] = true
		}
	}
	return d, parsed.Resolve(func(f *formula.Factor) error {
		if !roleOf[f.Column].isCandidate() && d.reads[f.Column] {
			return fmt.Errorf("%q is %s, and cannot be in a term", f.Column, roleOf[f.Column])
		}
		return nil
	})
}

// compile returns the formula of a schema as it now stands. A column that is left out takes with it the terms that a dot gave it.
func (d *draft) compile(s *schema) (*design.Formula, error) {
	variables := map[string]design.Variable{}
	for _, v := range s.Predictors {
		variables[v.Name] = v
	}
	err := d.parsed.Resolve(func(f *formula.Factor) error {
		if f.Function != nil && variables[f.Column].IsText() {
			return fmt.Errorf("%q is text, and a function needs numbers", f.Column)
		}
		return s.leftOut[f.Column]
	})
	if why := new(notes.Error); errors.As(err, &why) {
		return nil, why
	} else if err != nil {
		return nil, err
	}
	terms := slices.DeleteFunc(slices.Clone(d.terms), func(t formula.Term) bool {
		return slices.ContainsFunc(t, func(f formula.Factor) bool { return s.leftOut[f.Column] != nil })
	})
	if d.options.Quadratic {
		terms, err = formula.Quadratic(terms, func(column string) (int, bool) { return s.distinct[column], variables[column].IsText() })
		if err != nil {
			return nil, notes.Refuse(err.Error(), "quadratic", "exclude")
		}
	}
	f := s.NewFormula(terms, d.options.KeepsMargins)
	f.Text = d.options.Formula
	f.Quadratic = d.options.Quadratic
	if d.parsed.Response != nil {
		f.Response = d.parsed.Response.Function
	}
	return f, nil
}

// sameFormula reports whether the options ask for the formula that data was reduced with.
func sameFormula(o Options, was *design.Formula) bool {
	bare := func(text string) string { return strings.Join(strings.Fields(text), "") }
	return was != nil && (o.Formula == "" || bare(o.Formula) == bare(was.Text)) && (was.Quadratic || !o.Quadratic)
}
