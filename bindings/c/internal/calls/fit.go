package calls

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime/debug"
	"runtime/metrics"
	"slices"

	"github.com/postsel/postsel/bindings/c/internal/frame"
	"github.com/postsel/postsel/internal/client/figure"
	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

// extras are what a job's result has beside the command's JSON: all that a client needs without the model.
type extras struct {
	Summary        string            `json:"summary"`
	VerboseSummary string            `json:"verbose_summary"`
	Notes          []model.Note      `json:"notes"`
	Candidates     []string          `json:"candidates"`
	Layout         []model.Regressor `json:"layout,omitempty"`
	Names          []string          `json:"names,omitempty"` // of the table's columns, if any was respelt
	// Some rows' responses, and their predictions in cross-validation.
	Observed  []float64 `json:"observed,omitempty"`
	Predicted []float64 `json:"predicted,omitempty"`
}

type selectionResult struct {
	*model.Selection
	extras
}

type averageResult struct {
	*model.Averaging
	extras
}

// A Job makes a model.
type Job struct {
	run      func(context.Context, model.Source, model.Options) (*model.Model, error)
	activity wording.Activity
}

// The jobs.
var (
	Select  = Job{model.Select, wording.Searching}
	Average = Job{model.Average, wording.Averaging}
)

// noteUnvalidated is the kind of note for held-out rows or folds that failed, which does not lose the model.
const noteUnvalidated model.NoteKind = "unvalidated"

// Fit runs a job. heldOut may be 0.
func (c *Call) Fit(job Job, source, heldOut Handle) (Handle, []byte, error) {
	rows, release, err := c.source(source)
	if err != nil {
		return 0, nil, err
	}
	defer release()
	o := c.options.Options
	if heldOut != 0 {
		f, err := Get[*frame.Frame](heldOut)
		if err != nil {
			return 0, nil, err
		}
		o.HoldoutRows = c.rowsOf(f, "the held-out data", "held-out row", model.Dialect{})
	}
	defer returnMemory()
	c.beginJob(job.activity)
	m, err := job.run(c.ctx, rows, o)
	if m == nil {
		return 0, nil, err
	}
	if err != nil {
		c.note(model.Note{Kind: noteUnvalidated, Text: c.Dialect().Error(err), Warning: true})
	}
	var respelt []string
	if f, err := Get[*frame.Frame](source); err == nil {
		respelt = f.Respelt()
	}
	return c.conclude(m, respelt)
}

// returnMemory gives a large job's memory back to the host, which cannot use what Go keeps for later.
func returnMemory() {
	const large = 768 << 20
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(heap)
	if heap[0].Value.Uint64() > large {
		debug.FreeOSMemory()
	}
}

// conclude returns a handle of a job's model, and its result.
func (c *Call) conclude(m *model.Model, respelt []string) (_ Handle, result []byte, err error) {
	report := wording.ReportOf(m)
	e := extras{
		Summary:        c.Dialect().Summary(m, c.options.Options, false),
		VerboseSummary: c.Dialect().Summary(m, c.options.Options, true),
		Notes:          c.worded(c.notes),
		Candidates:     append([]string{}, report.Candidates...),
		Layout:         report.Layout,
		Names:          respelt,
	}
	if report.CV != nil {
		e.Observed, e.Predicted = report.CV.Observed, report.CV.Predicted
	}
	if s := m.Selection(); s != nil {
		result, err = json.Marshal(selectionResult{s, e})
	} else {
		result, err = json.Marshal(averageResult{m.Averaging(), e})
	}
	if err != nil {
		return 0, nil, err
	}
	return Hold(m), result, nil
}

// Plot draws a job's result.
func Plot(result, format string) ([]byte, error) {
	restore := func(r *model.Report, e extras) {
		r.Candidates = e.Candidates
		if r.CV != nil {
			r.CV.Observed, r.CV.Predicted = e.Observed, e.Predicted
		}
	}
	s, a := selectionResult{Selection: new(model.Selection)}, averageResult{Averaging: new(model.Averaging)}
	err := cmp.Or(json.Unmarshal([]byte(result), &s), json.Unmarshal([]byte(result), &a))
	switch {
	case err != nil || len(s.Models) == 0 || s.CV != nil && (len(s.Observed) == 0 || len(s.Observed) != len(s.Predicted)):
		return nil, errors.New("only the result of a selection or of an average can be drawn")
	case a.Method != "":
		restore(&a.Report, a.extras)
		return figure.Average(format, a.Averaging)
	}
	restore(&s.Report, s.extras)
	return figure.Search(format, s.Selection)
}

// mostListed is the scored models that a result may have: some hundred megabytes.
const mostListed = 1 << 21

// Score lists the scores of a family, or with NBest the best.
func (c *Call) Score(source Handle) ([]byte, error) {
	rows, release, err := c.source(source)
	if err != nil {
		return nil, err
	}
	defer release()
	c.beginJob(wording.Scoring)
	var r model.Ranking
	if c.options.NBest > 0 {
		r, err = model.Rank(c.ctx, rows, c.options.Options)
	} else {
		err = model.Score(c.ctx, rows, c.options.Options, func(some []model.Entry) error {
			r.Models = append(r.Models, some...)
			if len(r.Models) > mostListed {
				best := model.Remedy{Option: "nbest", Effect: "lists only the best"}
				return &model.Error{Text: fmt.Sprintf("there are over %d models to list", mostListed), Remedies: []model.Remedy{best}}
			}
			return nil
		})
	}
	if err != nil {
		return nil, err
	}
	return json.Marshal(struct {
		Models      []model.Entry `json:"models"`
		Interrupted bool          `json:"interrupted"`
		Notes       []model.Note  `json:"notes"`
	}{slices.Grow(r.Models, 1), r.Interrupted, c.worded(c.notes)})
}

// SweepShard returns the best models of one shard.
func (c *Call) SweepShard(data Handle, number, count int) ([]byte, error) {
	r, err := Get[*reduced](data)
	if err != nil {
		return nil, err
	}
	r.lock.Lock()
	defer r.lock.Unlock()
	c.beginJob(wording.Searching)
	shard, err := r.data.SweepShard(c.ctx, c.options.Options, number, count)
	if err != nil {
		return nil, err
	}
	return json.Marshal(struct {
		model.Shard
		Notes []model.Note `json:"notes,omitempty"`
	}{shard, c.worded(c.notes)})
}

// MergeShards selects a model from a JSON array of shards.
func (c *Call) MergeShards(data Handle, list string) (Handle, []byte, error) {
	r, err := Get[*reduced](data)
	if err != nil {
		return 0, nil, err
	}
	var shards []model.Shard
	if err := json.Unmarshal([]byte(list), &shards); err != nil {
		return 0, nil, fmt.Errorf("%w: the shards are no JSON array of results: %w", kernel.ErrShape, err)
	}
	r.lock.Lock()
	defer r.lock.Unlock()
	c.beginJob(wording.Working)
	m, err := r.data.MergeShards(c.ctx, c.options.Options, shards)
	if err != nil {
		return 0, nil, err
	}
	return c.conclude(m, nil)
}
