package calls

// What a call tells its caller as it runs: its notes and its progress.

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/kernel/model"
)

// quietTime is how long a call runs before it has a line of progress, so that short work shows none.
const quietTime = 2 * time.Second

// verdicts are the kinds of note about a job's finished model. They arise as the job ends, and come only with its result,
// because a client's use of them may need the model.
var verdicts = []model.NoteKind{
	model.NoteFallsShort, model.NoteNoGuarantee, model.NoteTooLarge, model.NoteOptimistic, model.NoteAssumptions, model.NoteAverage,
	model.NoteExactFit, model.NoteConstant, model.NoteAliased, model.NoteRowNumber, noteUnvalidated,
}

// note keeps a note for the result, unless it has it already, and announces it unless it is a verdict.
func (c *Call) note(n model.Note) {
	c.lock.Lock()
	isNew := !slices.ContainsFunc(c.notes, func(old model.Note) bool { return old.Text == n.Text })
	if isNew {
		c.notes = append(c.notes, n)
	}
	c.lock.Unlock()
	if isNew && c.Announce != nil && !slices.Contains(verdicts, n.Kind) {
		c.Announce(n)
	}
}

// worded returns notes whose text has their remedies, in the caller's dialect.
func (c *Call) worded(notes []model.Note) []model.Note {
	worded := make([]model.Note, len(notes))
	for i, n := range notes {
		worded[i] = n
		worded[i].Text = c.Dialect().Note(n)
	}
	return worded
}

// begin names the call's main work, for its line of progress.
func (c *Call) begin(activity wording.Activity) {
	c.lock.Lock()
	defer c.lock.Unlock()
	c.activity = activity
}

func (c *Call) report(p model.Progress) {
	c.lock.Lock()
	defer c.lock.Unlock()
	c.progress = p
}

// Progress returns the last progress that the job reported.
func (c *Call) Progress() model.Progress {
	c.lock.Lock()
	defer c.lock.Unlock()
	return c.progress
}

func (c *Call) progressLine() string {
	c.lock.Lock()
	defer c.lock.Unlock()
	elapsed := time.Since(c.began)
	if elapsed < quietTime {
		return ""
	}
	return wording.Progress(c.activity, c.progress, elapsed)
}

// News returns the JSON of postsel_news, with the notes that are being announced.
func (c *Call) News(announced []model.Note) string {
	news, _ := json.Marshal(struct { // strings and booleans cannot fail
		Notes    []model.Note `json:"notes"`
		Progress string       `json:"progress"`
	}{c.worded(announced), c.progressLine()})
	return string(news)
}
