package wording

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel/postsel/internal/client/display"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/model"
)

// A page is a report that is being written.
type page struct {
	dialect   Dialect
	model     *model.Model
	report    model.Report
	options   model.Options
	isVerbose bool
	lines     []string
}

func (p *page) print(line string)     { p.lines = append(p.lines, line) }
func (p *page) table(rows [][]string) { p.print(Table(rows)) }

// Summary returns the report of a job's model, for an analyst: the model, its error, the interval that a prediction gives,
// and what that interval rests on. A verbose report has every estimate of the error, and every interval.
func (d Dialect) Summary(m *model.Model, o model.Options, verbose bool) string {
	p := page{dialect: d, model: m, report: ReportOf(m), options: o, isVerbose: verbose}
	if m.Selection() != nil {
		p.describeSelection()
	} else {
		p.describeAverage()
	}
	p.describeError()
	if verbose {
		p.describeAllIntervals()
	} else {
		p.describeInterval()
	}
	if n, found := p.note(model.NoteAverage); found {
		p.print(sentence(d.Note(n)))
	}
	return strings.Join(p.lines, "\n")
}

// InSummary reports whether a Summary says what a note of the job says, so that it need not be said again.
func InSummary(n model.Note) bool {
	return slices.Contains([]model.NoteKind{model.NoteFallsShort, model.NoteOptimistic, model.NoteAssumptions, model.NoteAverage}, n.Kind)
}

// ReportOf returns the report of a job's model.
func ReportOf(m *model.Model) model.Report {
	if s := m.Selection(); s != nil {
		return s.Report
	}
	return m.Averaging().Report
}

// note returns the job's note of a kind.
func (p *page) note(kind model.NoteKind) (model.Note, bool) {
	for _, n := range p.model.Notes() {
		if n.Kind == kind {
			return n, true
		}
	}
	return model.Note{}, false
}

func sentence(text string) string { return strings.ToUpper(text[:1]) + text[1:] + "." }

// describeError prints the error that was measured, or else the one that is estimated.
func (p *page) describeError() {
	var lines []string
	typical := func(mse float64) string { return fmt.Sprintf("a typical miss of %.4g", math.Sqrt(mse)) }
	if cv := p.report.CV; cv != nil {
		folds := names.Count(cv.Folds, "fold")
		if cv.Subjects > 0 {
			folds += " of " + names.Count(cv.Subjects, "subject")
		}
		lines = append(lines, fmt.Sprintf("Mean squared error on new rows, by %s: %s ± %.3g, %s.", folds, Number(cv.MSE), cv.StandardError, typical(cv.MSE)))
	}
	if t := p.report.Holdout; t != nil && t.MSE != nil {
		tried := names.Count(t.Rows, "held-out row")
		if t.Subjects > 0 {
			tried = names.Count(t.Subjects, "held-out subject")
		}
		const text = "On %s the mean squared error is %s, and the plug-in interval covers %.1f%%."
		if p.isVerbose || p.report.Intervals.Default == model.Plugin {
			lines = append(lines, fmt.Sprintf(text, tried, Number(*t.MSE), 100**t.PluginCoverage))
		} else {
			lines = append(lines, fmt.Sprintf("On %s the mean squared error is %s, %s.", tried, Number(*t.MSE), typical(*t.MSE)))
		}
	}
	switch s := p.model.Selection(); {
	case s != nil && lines == nil:
		lines = append(lines, fmt.Sprintf("Estimated mean squared error on new rows (rho2): %s, %s.", Number(*s.Selected.Rho2), typical(*s.Selected.Rho2)))
	case lines == nil:
		plugin, _ := p.model.Interval(model.IntervalOptions{Kind: model.Plugin}) // every model has it
		miss := plugin.HalfWidth / plugin.Multiplier
		lines = append(lines, fmt.Sprintf("Estimated mean squared error on new rows: %s, %s.", Number(miss*miss), typical(miss*miss)))
	case s != nil && p.isVerbose:
		lines = append(lines, fmt.Sprintf("The estimate rho2, which does not allow for the search, is %s.", Number(*s.Selected.Rho2)))
	}
	if n, found := p.note(model.NoteOptimistic); found {
		lines = append(lines, sentence(p.dialect.Note(n)))
	}
	if target := p.model.Target(); target != p.model.Response() {
		lines = append(lines, fmt.Sprintf("Errors and intervals are on the scale of %s. A prediction is transformed back, and is then a median.", display.Name(target)))
	}
	if p.model.Weights() != "" {
		lines = append(lines, "Errors and intervals are for a row of weight 1.")
	}
	p.print("\n" + strings.Join(lines, "\n"))
}
