package wording

import (
	"fmt"
	"math"

	"github.com/postsel/postsel/internal/client/display"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/model"
)

// The table of an average has up to mostListed columns. If there are more, it has leastListed, and then only the columns
// with an inclusion of leastListedInclusion.
const mostListed, leastListed, leastListedInclusion = 100, 20, 0.05

// describeColumns prints the table of an average.
func (p *page) describeColumns() {
	m := p.model
	r := m.Averaging()
	listed := r.Candidates
	if len(listed) > mostListed {
		listed = listed[:mostListed]
		for len(listed) > leastListed && r.Inclusion[listed[len(listed)-1]] < leastListedInclusion {
			listed = listed[:len(listed)-1]
		}
	}
	rows := [][]string{{"column", "inclusion", " coefficient", "standard error", " where included"}}
	if intercept, ok := m.Intercept(); ok && !math.IsNaN(intercept) {
		rows = append(rows, []string{"(intercept)", "", signed(intercept)})
	}
	for _, name := range listed {
		inclusion, included := fmt.Sprintf("%.4f", r.Inclusion[name]), " -"
		if r.Method == model.MethodSample {
			inclusion += fmt.Sprintf(" ± %.4f", roundedUp(r.InclusionError[name]))
		}
		if coefficient := r.WhereIncluded(name); !math.IsNaN(coefficient) {
			included = signed(coefficient)
		}
		rows = append(rows, []string{display.Name(name), inclusion, signed(r.Coefficients[name]), fmt.Sprintf("%.4g", r.StandardErrors[name]), included})
	}
	p.table(rows)
	if more := len(r.Candidates) - len(listed); more > 0 {
		p.print(fmt.Sprintf("  and %s with less; %s has all", names.Count(more, "column"), p.dialect.inclusions))
	}
}

// describeAverage prints an average for an analyst.
func (p *page) describeAverage() {
	m, o := p.model, p.options
	r := m.Averaging()
	p.print(fmt.Sprintf("Averaged %s by %s to predict %s, from %s.", Family(r.Report), r.Criterion, display.Name(m.Target()), names.Count(r.Rows, "row")))
	visited := ""
	if r.Method == model.MethodSample {
		p.print(p.precisionReached(r))
		visited = " visited"
	}
	if r.G != nil {
		how := "estimated"
		if o.G > 0 {
			how = "given"
		}
		p.print(fmt.Sprintf("g is %s as %.4g, which shrinks each model's coefficients by %.2g%%.", how, *r.G, 100/(1+*r.G)))
	}
	p.print("")
	p.describeColumns()
	if !p.isVerbose && o.NBest == 0 {
		return
	}

	listedWeight := 0.0
	for _, e := range r.Models {
		listedWeight += e.Weight
	}
	p.print(fmt.Sprintf("\nThe best %s%s, with %.1f%% of the weight:", names.Count(len(r.Models), "model"), visited, 100*listedWeight))
	p.print(fmt.Sprintf("%9s%s", "weight", EntryHeader(r.Criterion)))
	for _, e := range r.Models {
		p.print(fmt.Sprintf("%9.3g%s", e.Weight, EntryLine(e.Entry, r.Criterion)))
	}
}

// precisionReached says how good a sample is.
func (p *page) precisionReached(r *model.Averaging) string {
	worst := 0.0
	for _, spread := range r.InclusionError {
		worst = max(worst, spread)
	}
	text := fmt.Sprintf("They were sampled in %s, and no inclusion has a standard error above %.4f", names.Count(r.Steps, "step"), roundedUp(worst))
	if p.options.Precision == 0 && !r.Interrupted {
		text = p.dialect.withRemedies(text, []model.Remedy{{Option: "precision", Effect: "samples for longer"}})
	}
	return text + "."
}

// roundedUp returns a standard error with four decimals, so that a small one does not look like none.
func roundedUp(spread float64) float64 { return math.Ceil(spread*1e4) / 1e4 }
