package wording

import (
	"strings"

	"github.com/postsel/postsel/kernel/model"
)

// Summary returns the report of a job's model, for an analyst.
func Summary(m *model.Model, o model.Options) string {
	var p page
	if m.Selection() != nil {
		p.describeSelection(m, o)
	} else {
		p.describeAverage(m, o)
	}
	for _, n := range m.Notes() {
		if n.Kind == model.NoteAverage {
			text := Note(n)
			p.print(strings.ToUpper(text[:1]) + text[1:] + ".")
		}
	}
	return strings.Join(p.lines, "\n")
}

// InSummary reports whether a Summary has its own words for a note.
func InSummary(n model.Note) bool {
	return n.Kind == model.NoteFallsShort || n.Kind == model.NoteOptimistic || n.Kind == model.NoteAverage
}

// ReportOf returns that of a job's model.
func ReportOf(m *model.Model) model.Report {
	if s := m.Selection(); s != nil {
		return s.Report
	}
	return m.Averaging().Report
}

// JobNote is Note for one of a job's model, whose remedy may depend on its report.
func JobNote(m *model.Model, n model.Note) string {
	switch n.Kind {
	case model.NoteFallsShort:
		return Note(n) + "; " + remedy(ReportOf(m))
	case model.NoteOptimistic:
		return Note(n) + "; " + howToMeasure(ReportOf(m))
	}
	return Note(n)
}

// PredictionNote is Note for one that arises as a model predicts.
func PredictionNote(m *model.Model, o model.IntervalOptions, n model.Note) string {
	if n.Kind != model.NoteFallsShort {
		return Note(n)
	}
	v, _ := m.Intervals(o.Level, o.Risk, o.Side) // the note has just come from them
	return Note(n) + "; " + remedy(model.Report{Intervals: v})
}
