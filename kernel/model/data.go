package model

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/kernel"
)

// Data is rows that are reduced, to a size that does not depend on their number. It stands for the rows as
// the [Source] of any job, though it has no rows to hold out or to predict. The weights, the intercept, the
// levels and the dropped rows are fixed by reducing; Options.Exclude afterwards only narrows the
// candidates. Data is not safe for concurrent use.
type Data struct{ data *ingest.Data }

// DataMagic is what stored Data starts with.
//
// Deprecated: This serves postsel's own clients, which tell stored data from a table by it. [LoadData] checks the format.
const DataMagic = "postsel-data\x00"

var (
	errEmptyData    = errors.New("the Data is empty; make one with Reduce, FromCovariance or LoadData")
	errNoSource     = errors.New("there is no source of rows")
	errReduced      = errors.New("reduced data has no rows")
	errExcludedLate = notes.BadOption("columns cannot be taken out of reduced data; exclude them from the job that uses it", "exclude")
)

func (d *Data) empty() bool { return d == nil || d.data == nil }

// makeData is the frame of a verb that returns Data.
func makeData(v verb, o Options, ingestion func(ingest.Options, *notes.Book) (*ingest.Data, error)) (*Data, error) {
	o, book, err := v.begin(o)
	if err != nil {
		return nil, err
	}
	data, err := ingestion(o.forIngest(), book)
	if err != nil {
		return nil, publicError(err)
	}
	return &Data{data: data}, nil
}

// Reduce reads a source once and for all. Only the options for the columns and the machine apply.
// If the source is Data, the result is a copy, for the options' response.
func Reduce(ctx context.Context, source Source, o Options) (*Data, error) {
	return makeData(reducing, o, func(o ingest.Options, book *notes.Book) (*ingest.Data, error) {
		d, isReduced := source.(*Data)
		switch {
		case source == nil:
			return nil, errNoSource
		case !isReduced:
			return ingest.Reducer{Rows: ingest.Rows{Source: adapt(source), NA: o.NA}, Options: o, Book: book}.Reduce(ctx)
		case len(o.Exclude) > 0:
			return nil, errExcludedLate
		case d.empty():
			return nil, errEmptyData
		}
		data, err := d.data.For(ctx, o)
		if err != nil {
			return nil, err
		}
		data.NoteDropped(book)
		return data.Copy(o.Machine)
	})
}

// FromCovariance returns the Data of so many rows, from the sample covariance matrix of the named columns.
// A correlation matrix stands for standardised columns. If means is nil, a model has no intercept and
// cannot predict. Options.Response and Exclude apply; see [kernel.FromCovariance] for the rest.
func FromCovariance(ctx context.Context, columns []string, c mat.Matrix, rows int, means []float64, o Options) (*Data, error) {
	return makeData(fromCovariance, o, func(o ingest.Options, book *notes.Book) (*ingest.Data, error) {
		header := make(Table, len(columns))
		for j, name := range columns {
			header[j].Name = name
		}
		if _, err := header.Names(ctx); err != nil { // each needs a name of its own
			return nil, err
		}
		if c == nil {
			c = &mat.Dense{}
		}
		return ingest.Covariance{Columns: columns, Matrix: c, Rows: rows, Means: means}.Reduce(ctx, o, book)
	})
}

// LoadData reads what [Data.MarshalBinary] or the command's reduce wrote. If Options.Response names a
// numeric predictor, that becomes the response, and the old response a candidate. Other options for the
// columns must agree with the options that the data was reduced with.
func LoadData(ctx context.Context, stored []byte, o Options) (*Data, error) {
	return makeData(loading, o, func(o ingest.Options, _ *notes.Book) (*ingest.Data, error) { return ingest.Load(ctx, stored, o) })
}

// forJob returns the data as a job needs it, or says which options need rows, or come too late.
func (d *Data) forJob(ctx context.Context, o Options) (*ingest.Data, error) {
	switch {
	case o.Holdout > 0:
		return nil, notes.Refuse("reduced data has no rows to hold out", "holdout_file")
	case o.CV != nil && *o.CV > 0:
		return nil, notes.Refuse("reduced data has no rows to cross-validate; give the table that it came from", "cv")
	case o.Cluster != "":
		return nil, notes.Refuse("reduced data has no rows, and so no subjects; give the table that it came from", "cluster")
	case d.empty():
		return nil, errEmptyData
	}
	return d.data.For(ctx, o.forIngest())
}

// Merge adds the rows of other, which must have the same columns and levels.
func (d *Data) Merge(other *Data) error {
	if d.empty() || other.empty() {
		return errEmptyData
	}
	return d.data.Reduction.Merge(other.data.Reduction)
}

// Add reads more rows, whose text must have no new level. Options.NA, Missing, MaxMemory and Notify apply. Reducing has
// settled which columns have an indicator for their gaps. A row with a gap in another column is dropped, or under
// [MissingKeep] is a [*RowError]. Columns that d lacks are not used, and get a note. After an error, d is as it was.
func (d *Data) Add(ctx context.Context, source Source, o Options) error {
	_, err := makeData(reducing, o, func(o ingest.Options, book *notes.Book) (*ingest.Data, error) {
		switch {
		case d.empty():
			return nil, errEmptyData
		case source == nil:
			return nil, errNoSource
		case len(o.Exclude) > 0:
			return nil, errExcludedLate
		}
		return d.data, d.data.Add(ctx, adapt(source), o, book)
	})
	return err
}

// MarshalBinary returns the stored form, which has a version and a checksum. With fewer rows than columns,
// the rows can be recovered from it.
func (d *Data) MarshalBinary() ([]byte, error) {
	if d.empty() {
		return nil, errEmptyData
	}
	return d.data.Reduction.Encode()
}

// Dims returns the number of rows that were kept, whatever their weight, and of columns with the indicators.
func (d *Data) Dims() (rows, columns int) {
	if d.empty() {
		return 0, 0
	}
	return d.data.Reduction.Rows, d.data.Reduction.Width()
}

// Problem returns the regression, for the lower packages. It is an error if no row is left.
func (d *Data) Problem() (*kernel.Problem, error) {
	if d.empty() {
		return nil, errEmptyData
	}
	return d.data.Reduction.Problem()
}

// Names is part of [Source]. It lists the predictors, the response and any weights.
func (d *Data) Names(context.Context) (all []string, err error) {
	if d.empty() {
		return nil, errEmptyData
	}
	for _, v := range d.data.Reduction.Variables() {
		all = append(all, v.Name)
	}
	return all, nil
}

// Describe is part of [Source]. It fails, since Data has no rows.
func (d *Data) Describe(context.Context, Query) ([]Field, error) { return nil, errReduced }

// Read is part of [Source]. It fails, since Data has no rows.
func (d *Data) Read(context.Context, Query, func(Block) error) error { return errReduced }
