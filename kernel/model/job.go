package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// A job is data that is ready to be searched, with the options for that.
type job struct {
	options Options // with their defaults
	notes   *notebook
	// deadline is when Timeout passes, if the job computes terms, since that work counts too. Otherwise it is zero, and
	// the time runs from the start of the search.
	deadline time.Time

	data     *Data
	problem  *kernel.Problem
	excluded []int   // terms that are no candidates; only Data from before has such
	training *subset // nil for Data
	heldOut  *subset // or nil
	sample   *sample // the training rows, if they may be cross-validated

	columnNames   []string
	columnsByTerm [][]int
}

// usualNBest is how many models Rank and Average list by default.
const usualNBest = 10

// newJob reduces the source, but for the rows that are held out.
func newJob(ctx context.Context, source Source, o Options) (*job, error) {
	j, err := startJob(ctx, source, o)
	if err != nil {
		return nil, err
	}
	j.data.noteDropped(j.notes)
	j.problem, err = j.data.Problem()
	if err != nil {
		return nil, err
	}
	if j.options.HoldoutRows != nil {
		if !j.problem.HasMeans() {
			return nil, ErrNoMeans
		}
		j.heldOut = &subset{source: o.HoldoutRows, na: slices.Concat(j.data.reduction.NA, o.NA)}
		all, err := o.HoldoutRows.Names(ctx)
		if err != nil {
			return nil, err
		}
		for _, name := range []string{j.data.reduction.Response, o.Cluster} {
			if _, err := names.NewIndex(all).Find(name); err != nil && name != "" {
				return nil, fmt.Errorf("in the held-out rows, %w", err)
			}
		}
		if o.Cluster != "" {
			j.heldOut.subjects = newSubjects(o.Cluster)
		}
	}
	return j, cmp.Or(j.checkHeldOut(ctx), j.checkFolds())
}

// startJob is the part of newJob that needs no rows.
func startJob(ctx context.Context, source Source, o Options) (*job, error) {
	o, err := o.withDefaults()
	if err != nil {
		return nil, err
	}
	j := &job{options: o, notes: &notebook{notify: o.Notify}}
	switch d, reduced := source.(*Data); {
	case source == nil:
		err = errNoSource
	case !reduced:
		err = j.readRows(ctx, source)
	case o.Holdout > 0:
		err = jobError("reduced data has no rows to hold out", "holdout_file")
	case o.folds() > 0:
		err = jobError("reduced data has no rows to cross-validate; give the table that it came from", "cv")
	case o.Cluster != "":
		err = jobError("reduced data has no rows, and so no subjects; give the table that it came from", "cluster")
	default:
		j.data, err = d.forJob(ctx, o)
		if err == nil {
			j.excluded, err = j.data.findExcluded(o.Exclude)
		}
	}
	if err != nil {
		return nil, err
	}
	j.columnNames, j.columnsByTerm = j.data.reduction.Columns()
	return j, nil
}

func (j *job) readRows(ctx context.Context, source Source) (err error) {
	o := j.options
	j.training = &subset{source: source, na: o.NA}
	if o.Cluster != "" {
		j.training.subjects = newSubjects(o.Cluster)
	}
	if o.Holdout > 0 {
		held := design.Split(o.Holdout, o.seed())
		j.heldOut = &subset{source: source, wanted: held, subjects: j.training.subjects, na: o.NA}
		j.training.wanted = func(number int) bool { return !held(number) }
	}
	ctx, timer := newTermTimer(ctx, o.timeout())
	defer timer.stop()
	r := reducer{rows: *j.training, options: o, notes: j.notes, final: true, again: o.Holdout > 0 || o.folds() > 0}
	r.watch = func(d design.Design) func(context.Context, *rows) error {
		timer.startFor(d)
		return j.startSample(d)
	}
	j.data, err = r.run(ctx)
	j.deadline = timer.deadline
	if err == nil && !j.deadline.IsZero() {
		err = j.data.reduction.Finish(ctx)
	}
	return explainTimeout(ctx, err)
}

// startSample returns what is to see the training rows as they are reduced: a new sample, if the job may run folds.
func (j *job) startSample(d design.Design) func(context.Context, *rows) error {
	if j.options.folds() == 0 && !j.options.mayFoldUnasked() {
		return func(context.Context, *rows) error { return nil }
	}
	j.sample = newSample(*j.training, d, j.options)
	return j.sample.see
}

// searchOptions returns those that every search of the job shares.
func (j *job) searchOptions() search.Options {
	o := j.options
	so := search.Options{Criterion: o.Criterion, Level: o.Level, Risk: o.Risk, Keep: o.NBest, Overall: o.Overall}
	if o.Progress != nil {
		so.Progress = func(p search.Progress) {
			j.report(Progress{Done: p.Done, Left: p.Left, Best: p.Best.Value, Bound: p.Bound})
		}
	}
	return so
}

func (j *job) report(p Progress) {
	if j.options.Progress != nil {
		p.Columns = len(j.columnNames)
		j.options.Progress(p)
	}
}

// startSearch returns the context of the search itself, which Timeout and Stop also end.
func (j *job) startSearch(ctx context.Context) (_ context.Context, end func()) {
	j.report(Progress{Best: math.NaN(), Bound: math.Inf(-1)})
	ctx, cancel := context.WithCancel(ctx)
	if stop := j.options.Stop; stop != nil {
		go func() {
			select {
			case <-stop:
				cancel()
			case <-ctx.Done():
			}
		}()
	}
	if j.options.Timeout == 0 {
		return ctx, cancel
	}
	deadline := j.deadline
	if deadline.IsZero() {
		deadline = time.Now().Add(j.options.timeout())
	}
	timed, cancelTimer := context.WithDeadline(ctx, deadline)
	return timed, func() {
		cancelTimer()
		cancel()
	}
}

// An Entry is a scored model.
type Entry struct {
	Columns []string `json:"columns"`
	RSS     float64  `json:"rss"`
	Rank    int      `json:"rank"` // counts the intercept and the independent columns
	// Rho2 is the estimated squared error on new rows. It is nil for a rank of n−1 or more.
	Rho2 *float64 `json:"rho2"`
	// Value is that of the criterion, if another than Rho2 is in use and it is finite.
	Value *float64 `json:"value,omitempty"`
}

// By returns the entry's value under c, the criterion that was in use. It is −Inf for a perfect fit
// under a likelihood, and NaN where there is no value.
func (e Entry) By(c kernel.Criterion) float64 {
	switch {
	case c == kernel.Rho2 && e.Rho2 != nil:
		return *e.Rho2
	case e.Value != nil:
		return *e.Value
	case e.RSS == 0 && e.Rho2 != nil:
		return math.Inf(-1)
	}
	return math.NaN()
}

func (j *job) entry(c kernel.Candidate, by kernel.Criterion) Entry {
	e := Entry{Columns: j.namesOf(c.Model), RSS: c.RSS, Rank: c.Rank}
	if rho2, err := j.problem.Value(kernel.Rho2, c.Score); err == nil {
		e.Rho2 = &rho2
	}
	if by != kernel.Rho2 {
		e.Value = ifFinite(c.Value)
	}
	return e
}

func (j *job) entries(list []kernel.Candidate, by kernel.Criterion) (entries []Entry) {
	for _, c := range list {
		entries = append(entries, j.entry(c, by))
	}
	return entries
}

func (j *job) namesOf(columns []int) []string {
	list := make([]string, len(columns))
	for i, column := range columns {
		list[i] = j.columnNames[column]
	}
	return list
}
