package main

import (
	"bytes"
	"errors"

	"github.com/postsel/postsel/cmd/internal/output"
	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/kernel/model"
)

// writeResults writes the model and the plot. They come before the printing, because a closed pipe ends
// the process.
func writeResults(f *jobFlags, m *model.Model, draw func(format string) ([]byte, error)) error {
	var errSave error
	if f.save != "" {
		var stored bytes.Buffer
		errSave = m.Save(&stored)
		if errSave == nil {
			errSave = output.WriteFile(f.save, stored.Bytes())
		}
	}
	return errors.Join(errSave, writePlot(f.plot, draw))
}

// followsResults reports whether a note of a job waits for the results: a warning, so that it is seen, and a note that a
// report for a person has in it already.
func followsResults(n model.Note) bool { return n.Warning || wording.InSummary(n) }

// printResults prints a model's report, as JSON or for a person, and then the notes that have waited for it.
func printResults[T *model.Selection | *model.Averaging](a *app, f *jobFlags, m *model.Model, report T) (err error) {
	if f.json {
		err = printJSON(a, report)
	} else {
		a.print(wording.Command.Summary(m, f.options, f.verbose))
	}
	for _, n := range m.Notes() {
		if followsResults(n) && (f.json || !wording.InSummary(n)) {
			a.note(n)
		}
	}
	return err
}
