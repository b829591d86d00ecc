// Package notes has what the stages of a job tell a person: notes, progress, and errors that other options would mend.
//
// No text here names an option. The way out is a Remedy, a value that each client renders in its own terms. Package
// model publishes these types, and documents the kinds of note.
package notes

import (
	"math"
	"slices"
	"time"
)

// A Remedy is an option and what to give it. It has the fields of model.Remedy.
type Remedy struct {
	Verb   string
	Option string
	Value  string
	Effect string
}

// See returns remedies that only point to some options.
func See(options ...string) []Remedy {
	var remedies []Remedy
	for _, option := range options {
		remedies = append(remedies, Remedy{Option: option})
	}
	return remedies
}

// A Note is something that a person should know. Kind is the value of one of the constants of model.NoteKind.
type Note struct {
	Kind     string
	Text     string
	Columns  []string
	Warning  bool // whether the results may mislead
	Remedies []Remedy
}

// Progress is the state of a search. It has the fields of model.Progress.
type Progress struct {
	Columns     int
	Done        float64
	Left        time.Duration
	Folds       int
	Sampling    bool
	Scored      int
	Best, Bound float64
}

// A Book collects the notes of one call, and passes them and the progress on. The zero value tells nobody.
type Book struct {
	Notes    []Note
	Notify   func(Note)     // may be nil
	Progress func(Progress) // may be nil
}

// Add records each note, unless it has been said already: a pass over the rows may be made twice.
func (b *Book) Add(notes ...Note) {
	for _, note := range notes {
		if slices.ContainsFunc(b.Notes, func(old Note) bool { return old.Text == note.Text }) {
			continue
		}
		b.Notes = append(b.Notes, note)
		if b.Notify != nil {
			b.Notify(note)
		}
	}
}

// Report passes on the progress of work that has no best model to show.
func (b *Book) Report(p Progress) {
	p.Best = math.NaN()
	p.Bound = math.Inf(-1)
	if b.Progress != nil {
		b.Progress(p)
	}
}
