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

// printResults prints a model's report, as JSON or for a person, and then its warnings.
func printResults[T *model.Selection | *model.Averaging](a *app, f *jobFlags, m *model.Model, report T) (err error) {
	if f.json {
		err = printJSON(a, report)
	} else {
		a.print(wording.Summary(m, f.options))
	}
	for _, n := range m.Notes() {
		if follows := n.Warning || n.Kind == model.NoteAverage; follows && (f.json || !wording.InSummary(n)) {
			a.say(wording.JobNote(m, n))
		}
	}
	return err
}
