package model

import (
	"context"
	"errors"
	"slices"

	"github.com/postsel/postsel/internal/design"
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
}

func newData(r *design.Reduction, leftOut map[string]error, o Options) *Data {
	machine, _ := kernel.Describe(o.machine()...) // the options have been checked
	return &Data{r, leftOut, machine}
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

func (d *Data) noteDropped(notes *notebook) {
	if d.reduction.Dropped > 0 && d.reduction.Rows > 0 {
		text, column := d.reduction.DroppedNote()
		notes.add(Note{Kind: NoteDropped, Text: text, Columns: []string{column}})
	}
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

// Merge adds the rows of other, which must have the same columns and levels.
func (d *Data) Merge(other *Data) error {
	if d.empty() || other.empty() {
		return errEmptyData
	}
	return d.reduction.Merge(other.reduction)
}

// Add reads more rows, whose text must have no new level. Options.NA, MaxMemory and Notify apply. After
// an error, d is as it was.
func (d *Data) Add(ctx context.Context, source Source, o Options) error {
	o, err := o.withDefaults()
	switch {
	case err != nil:
		return err
	case d.empty():
		return errEmptyData
	case source == nil:
		return errNoSource
	case len(o.Exclude) > 0:
		return errExcludedLate
	}
	more, err := design.NewReduction(d.reduction.Design, o.machine()...)
	if err != nil {
		return err
	}
	r := reducer{rows: subset{source: source, na: slices.Concat(more.NA, o.NA)}, options: o}
	if err := r.add(ctx, more); err != nil {
		return err
	}
	if err := d.reduction.Merge(more); err != nil {
		return err
	}
	d.noteDropped(&notebook{notify: o.Notify})
	return nil
}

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
