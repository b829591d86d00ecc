package model

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel"
)

// Data is rows that are reduced, to a size that does not depend on their number. It stands for them as
// the [Source] of any job, though it has none to hold out or to predict. The weights, the intercept, the
// levels and the dropped rows are fixed by reducing; Options.Exclude afterwards only narrows the
// candidates. Data is not safe for concurrent use.
type Data struct {
	reduction *design.Reduction
	leftOut   map[string]error // as in plan, until it is stored
	machine   kernel.Info      // that the reduction computes on

	fresh      bool     // whether it was reduced in this call, so that other options could still change it
	lostLevels []string // as in plan
}

func newData(r *design.Reduction, leftOut map[string]error, o Options) *Data {
	machine, _ := kernel.Describe(o.machine()...) // the options have been checked
	return &Data{reduction: r, leftOut: leftOut, machine: machine}
}

// DataMagic is what stored Data starts with.
const DataMagic = "postsel-data\x00"

var errEmptyData = errors.New("the Data is empty; make one with Reduce, FromCovariance or LoadData")

// Reduce reads a source once and for all. Only the options for the columns and the machine apply.
// If the source is Data, the result is a copy, for the options' response.
func Reduce(ctx context.Context, source Source, o Options) (*Data, error) {
	o, err := o.withDefaults()
	if err != nil {
		return nil, err
	}
	o.ReadModels = nil
	notes := &notebook{notify: o.Notify}
	d, reduced := source.(*Data)
	switch {
	case source == nil:
		err = errNoSource
	case !reduced:
		d, err = reducer{rows: subset{source: source, na: o.NA}, options: o, notes: notes}.run(ctx)
	case len(o.Exclude) > 0:
		err = errExcludedLate
	default:
		d, err = d.forJob(ctx, o)
		if err == nil {
			d, err = d.copyFor(o)
		}
	}
	if err != nil {
		return nil, err
	}
	d.noteDropped(notes)
	return d, nil
}

var (
	errNoSource     = errors.New("there is no source of rows")
	errExcludedLate = optionError("columns cannot be taken out of reduced data; exclude them from the job that uses it", "exclude")
)

// costlyGaps is the share of the rows from which dropping them deserves a second thought.
const costlyGaps = 0.1

// noteDropped counts the rows that were dropped. If keeping them would spare much, and can still be asked for, it
// says what they cost.
func (d *Data) noteDropped(notes *notebook) {
	r, fresh := d.reduction, d.fresh
	if fresh { // and otherwise it may be shared
		d.fresh = false
	}
	if r.Dropped == 0 || r.Rows == 0 {
		return
	}
	text, column := r.DroppedNote()
	note := Note{Kind: NoteDropped, Text: text, Columns: []string{column}}
	// A row without its response or its weight is lost in any case.
	share := float64(r.Dropped-slices.Max(r.Missing[len(r.Predictors):])) / float64(r.Rows+r.Dropped)
	if fresh && !keepsGaps(r) && share > costlyGaps {
		note.Kind = NoteGapsCostly
		note.Text += fmt.Sprintf("; gaps in predictors cost %.0f%% of the rows, even in columns that are never selected", 100*share)
	}
	if fresh && d.lostLevels != nil {
		note.Kind = NoteGapsCostly
		note.Text += fmt.Sprintf("; they took every row of %s, such as %s, which then gets no prediction", names.Count(len(d.lostLevels), "level"), names.Quote(d.lostLevels[0]))
	}
	notes.add(note)
}

// LoadData reads what [Data.MarshalBinary] or the command's reduce wrote. If Options.Response names a
// numeric predictor, that becomes the response, and the old response a candidate. Other options for the
// columns must agree with those that the data was reduced with.
func LoadData(ctx context.Context, stored []byte, o Options) (*Data, error) {
	o, err := o.withDefaults()
	if err != nil {
		return nil, err
	}
	reduction, err := design.DecodeReduction(stored, o.machine()...)
	if err != nil {
		return nil, err
	}
	return newData(reduction, nil, o).forColumns(ctx, o)
}

// MarshalBinary returns the stored form, which has a version and a checksum. With fewer rows than columns,
// the rows can be recovered from it.
func (d *Data) MarshalBinary() ([]byte, error) {
	if d.empty() {
		return nil, errEmptyData
	}
	return d.reduction.Encode()
}

func (d *Data) empty() bool { return d == nil || d.reduction == nil }

// Dims returns the number of rows that were kept, whatever their weight, and of columns with the indicators.
func (d *Data) Dims() (rows, columns int) {
	if d.empty() {
		return 0, 0
	}
	return d.reduction.Rows, d.reduction.Width()
}

// Problem returns the regression, for the lower packages. It is an error if no row is left.
func (d *Data) Problem() (*kernel.Problem, error) {
	if d.empty() {
		return nil, errEmptyData
	}
	return d.reduction.Problem()
}

// Names is part of [Source]. It lists the predictors, the response and any weights.
func (d *Data) Names(context.Context) (all []string, err error) {
	if d.empty() {
		return nil, errEmptyData
	}
	for _, v := range d.reduction.Variables() {
		all = append(all, v.Name)
	}
	return all, nil
}

var errReduced = errors.New("reduced data has no rows")

// Describe is part of [Source]. It fails, since Data has no rows.
func (d *Data) Describe(context.Context, Query) ([]Field, error) { return nil, errReduced }

// Read is part of [Source]. It fails, since Data has no rows.
func (d *Data) Read(context.Context, Query, func(Block) error) error { return errReduced }
