// Package wording puts the reports, notes and errors of package model into words, with the flags that mend them. A
// [Dialect] respells those flags for another language.
package wording

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/model"
)

// remedies follow the first line of a note of each kind.
var remedies = map[model.NoteKind]string{
	model.NoteLabels:       "--factor keeps it",
	model.NoteGapsCostly:   "--missing keep keeps those rows",
	model.NoteGapsKept:     "--missing drop drops them",
	model.NoteGapsLost:     "give --missing keep",
	model.NoteNoMeans:      "see --means",
	model.NoteCriterion:    "--criterion rho2 insists",
	model.NoteNoRunnersUp:  "--nbest needs an exact search, and --search exact insists",
	model.NoteChanceFits:   "--criterion gprior or ebic pays for their number",
	model.NoteInterpolates: "--criterion gprior does not, and a lower --max-size rules them out",
	model.NoteLongAverage:  "see --method sample",
	model.NoteDisagree:     "compare another --seed, or narrow the family with --include or --exclude",
	model.NoteAverage:      "try postsel average",
	model.NoteTooLarge:     "select with --criterion certified or a lower --max-size",
	model.NoteInterval:     "--interval plugin gives the paper's",
	model.NoteFoldsStopped: "--cv 0 spares them",
	model.NoteExactFit:     "if one of them is derived from it, see --exclude",
	model.NoteRowNumber:    "see --exclude",
	model.NoteUnseen:       "--strict makes that an error",
	model.NoteUndefined:    "--strict makes that an error",
	model.NoteInestimable:  "--strict makes that an error",
}

// Note returns a note with its remedy.
func Note(n model.Note) string {
	first, rest, _ := strings.Cut(n.Text, "\n")
	if remedy := remedies[n.Kind]; remedy != "" && (n.Kind != model.NoteInterval || !n.Warning) {
		first += "; " + remedy
	}
	if n.Warning {
		first = "warning: " + first
	}
	return strings.TrimSpace(first + "\n" + rest)
}

// Error returns an error's message, with flags in place of options.
func Error(err error) string {
	text := err.Error()
	if fault := new(model.Error); errors.As(err, &fault) && len(fault.Options) > 0 {
		flags := "--" + strings.ReplaceAll(strings.Join(fault.Options, ", --"), "_", "-")
		text = strings.Replace(text, fault.Error(), fault.Text+"; see "+flags, 1)
	}
	if errors.Is(err, model.ErrNoMeans) {
		text += "; give --means to reduce, with zeros if the rows are centred"
	}
	if fault := new(model.Error); errors.As(err, &fault) && errors.Is(fault, context.DeadlineExceeded) { // only an average has no answer then
		text = "--timeout passed or surely would, and part of a family gives no exact average; give --method sample, or " + shrinking
	}
	if long := new(model.TooLongError); errors.As(err, &long) {
		text = tooLong(long)
	}
	return strings.ReplaceAll(text, "postsel: ", "")
}

const shrinking = "shrink the family with --max-size, --exclude, --include, --group or --block-size"

func tooLong(e *model.TooLongError) string {
	hint := ""
	if e.MaxSize >= 0 {
		hint = fmt.Sprintf(" (--max-size %d takes %s)", e.MaxSize, Roughly(e.QuickSeconds))
	}
	return fmt.Sprintf("averaging over %s would take %s; give --method sample, or %s%s, or insist with --force", Candidates(e.LogModels), Roughly(e.Seconds), shrinking, hint)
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
