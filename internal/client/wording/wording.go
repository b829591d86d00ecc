// Package wording puts the reports, notes and errors of package model into words. A [Dialect] adds their remedies, in the
// terms of one client.
package wording

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/kernel/model"
)

// Note returns a note's text with its remedies.
func (d Dialect) Note(n model.Note) string { return d.withRemedies(n.Text, n.Remedies) }

// Line is Note for a terminal or a log, where a warning must say that it is one.
func (d Dialect) Line(n model.Note) string {
	if n.Warning {
		return "warning: " + d.Note(n)
	}
	return d.Note(n)
}

// IsRepeat reports whether a note of a prediction only repeats the model's report, and warns of nothing. asked is the
// interval that the prediction names, or "".
func IsRepeat(n model.Note, asked model.IntervalKind) bool {
	switch n.Kind {
	case model.NoteInterval, model.NoteAssumptions:
		return !n.Warning
	case model.NoteNoGuarantee:
		return asked == "" && n.Columns == nil // a note with a column is about the weights of the new rows
	}
	return false
}

// Error returns an error's message, in which every error that it wraps has its remedies.
func (d Dialect) Error(err error) string {
	worded := notes.Rewrite(err, func(err error) error {
		if text, remedies := remediesOf(err); text != "" {
			return errors.New(d.withRemedies(strings.TrimPrefix(text, "postsel: "), remedies))
		}
		// A client says its own name, where it wants one. Several lines are several errors, which each come in turn.
		if text, isKernels := strings.CutPrefix(err.Error(), "postsel: "); isKernels && !strings.Contains(text, "\n") {
			return errors.New(text)
		}
		return nil
	})
	return worded.Error()
}

// remediesOf returns the text and the remedies of an error that has some itself, or else "".
func remediesOf(err error) (string, []model.Remedy) {
	switch fault := err.(type) { //nolint:errorlint // the caller unwraps
	case *model.Error:
		return fault.Text, fault.Remedies
	case *model.TooLongError:
		shrink := model.Remedy{Option: "max_size", Effect: "shrinks the family"}
		if fault.MaxSize >= 0 {
			shrink = model.Remedy{Option: "max_size", Value: strconv.Itoa(fault.MaxSize), Effect: "takes " + Roughly(fault.QuickSeconds)}
		}
		text := fmt.Sprintf("averaging over %s would take %s", Candidates(fault.LogModels), Roughly(fault.Seconds))
		return text, []model.Remedy{{Option: "method", Value: "sample", Effect: "estimates the same average"}, shrink, {Option: "force", Effect: "insists"}}
	}
	if err == model.ErrNoMeans { //nolint:errorlint // the caller unwraps
		return err.Error(), []model.Remedy{{Option: "means", Effect: "gives them to reduce, with zeros if the rows are centred"}}
	}
	return "", nil
}

// Candidates puts a number of models, given by its log, in words.
func Candidates(logCount float64) string {
	if logCount < math.Log(1e9) {
		return names.Count(int(math.Round(math.Exp(logCount))), "candidate model")
	}
	return fmt.Sprintf("about 10^%.0f candidate models", logCount/math.Ln10)
}

// Family is Candidates for the family of a report.
func Family(r model.Report) string {
	if r.Bounded {
		return "at most " + strings.TrimPrefix(Candidates(r.LogModels), "about ")
	}
	return Candidates(r.LogModels)
}

// Roughly puts a time in words.
func Roughly(seconds float64) string {
	count, unit := seconds, "second"
	for _, next := range []struct {
		seconds float64
		unit    string
	}{{60, "minute"}, {3600, "hour"}, {86400, "day"}, {365 * 86400, "year"}} {
		if seconds >= 2*next.seconds {
			count = seconds / next.seconds
			unit = next.unit
		}
	}
	if !(count < 1e6) {
		return "over a million years"
	}
	return "about " + names.Count(max(1, int(math.Round(count))), unit)
}
