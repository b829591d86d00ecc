package wording

import (
	"fmt"
	"math"

	"github.com/postsel/postsel/internal/client/display"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/model"
)

// verdict says how the model was found, and what is proven.
func verdict(s *model.Selection, asked model.Search) string {
	family := Family(s.Report)
	switch {
	case s.Optimal:
		return fmt.Sprintf("Exact search proved it the best by %s of %s.", s.Criterion, family)
	case s.Proven:
		return fmt.Sprintf("Exact search proved it the best by %s of %s,\nand was stopped before it had proven the rest of its list.", s.Criterion, family)
	case s.Search == string(model.Exact):
		bound := math.Inf(-1)
		if s.Bound != nil {
			bound = *s.Bound
		}
		return fmt.Sprintf("Exact search of %s was stopped early: this is not proven best.\nIts %s is %s, and no model can be below %s.", family, s.Criterion, Number(s.Selected.By(s.Criterion)), Number(bound))
	case asked == model.Auto:
		return fmt.Sprintf("Exact search of %s would take long, so %s search was used.\nThis is the best by %s of the %d models that it kept, and not proven best of all.", family, s.Search, s.Criterion, len(s.Models))
	}
	return fmt.Sprintf("It is the best by %s of the %d models on the path of %s search, out of %s.", s.Criterion, len(s.Models), s.Search, family)
}

// describeSelection prints a selection for an analyst.
func (p *page) describeSelection() {
	m, o := p.model, p.options
	s := m.Selection()
	p.print(fmt.Sprintf("Selected %s to predict %s, from %s.", names.Count(len(s.Selected.Columns), "column"), display.Name(m.Target()), names.Count(s.Rows, "row")))
	p.print(verdict(s, o.Search))
	if o.Pool > 0 {
		p.print(fmt.Sprintf("The guarantees pay for all subsets of the %d columns that the candidates were screened from.", o.Pool))
	}
	if s.Selected.Formula != "" {
		p.print("Its formula is " + display.Name(s.Selected.Formula))
	}
	p.print("")
	rows := [][]string{{"column", " coefficient"}}
	if s.CV != nil && len(s.Selected.Columns) > 0 {
		rows[0] = append(rows[0], "chosen in folds")
	}
	if intercept, ok := m.Intercept(); ok && !math.IsNaN(intercept) {
		rows = append(rows, []string{"(intercept)", signed(intercept)})
	}
	for _, name := range s.Selected.Columns {
		row := []string{display.Name(name), signed(s.Selected.Coefficients[name])}
		if s.CV != nil {
			row = append(row, fmt.Sprintf("%3.0f%%", 100*s.CV.Chosen[name]))
		}
		rows = append(rows, row)
	}
	p.table(rows)
	if len(s.Models) > 1 && o.NBest > 1 {
		p.print("\n" + EntryHeader(s.Criterion))
		for _, e := range s.Models {
			p.print(EntryLine(e, s.Criterion))
		}
	}
}
