package model

// This file gives each stage its part of the options, and a source in the stages' own terms.

import (
	"cmp"
	"context"
	"fmt"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/internal/resample"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func (o Options) machine() ingest.Machine {
	return ingest.Machine{Workers: o.Workers, Backend: o.Backend, ISA: o.ISA, MaxMemory: o.MaxMemory}
}

func (o Options) forIngest() ingest.Options {
	return ingest.Options{
		Response: o.Response, Weights: o.Weights, Cluster: o.Cluster, NoIntercept: o.NoIntercept,
		Exclude: o.Exclude, Factors: o.Factors, Dates: o.Dates, NA: o.NA,
		Missing: ingest.Missing(o.Missing), Rare: o.Rare, Formula: o.Formula, Quadratic: o.Quadratic,
		KeepsMargins: o.Hierarchy != HierarchyNone, Machine: o.machine(),
	}
}

func (o Options) forPlan() plan.Options {
	p := plan.Options{
		Include: o.Include, Exclude: o.Exclude, Groups: o.Groups, BlockSize: o.BlockSize, MinSize: o.MinSize, MaxSize: o.MaxSize,
		NoHierarchy: o.Hierarchy == HierarchyNone, Parents: o.Parents, Pool: o.Pool, Models: o.modelReader(),
		Search: plan.Engine(o.Search), Criterion: o.Criterion, NBest: o.NBest, Overall: o.Overall, Start: o.Start, Timeout: o.Timeout,
		Exact: o.Method == MethodExact, Sample: o.Method == MethodSample, Force: o.Force, Precision: o.Precision,
		Level: o.Level, Risk: o.Risk, Seed: *o.Seed, Folds: o.CV,
		HoldsOut: o.Holdout > 0 || o.HoldoutRows != nil, HasSubjects: o.Cluster != "", MaxMemory: o.MaxMemory,
	}
	if o.hasPrior() {
		p.Prior = &search.Prior{G: o.G, Uniform: o.ModelPrior == PriorUniform, ExpectedSize: o.ExpectedSize}
	}
	return p
}

func (o Options) forResample() resample.Options {
	return resample.Options{
		Holdout: o.Holdout, HoldoutRows: adapt(o.HoldoutRows), Cluster: o.Cluster, NA: o.NA,
		Folds: o.forPlan().AskedFolds(), Screened: o.Pool > 0, Seed: *o.Seed, Level: o.Level, Risk: o.Risk, Machine: o.machine(),
	}
}

// modelReader returns what reads the options' list of models, or nil if they have none.
func (o Options) modelReader() ModelReader {
	if o.Models == nil {
		return o.ReadModels
	}
	return func(_ context.Context, find func(string) (int, error), visit func([]int) error) error {
		for i, model := range o.Models {
			numbers := make([]int, len(model))
			for at, name := range model {
				var err error
				numbers[at], err = find(name)
				if err != nil {
					return fmt.Errorf("model %d: %w", i+1, err)
				}
			}
			if err := visit(numbers); err != nil {
				return err
			}
		}
		return nil
	}
}

// adapter is a Source as an ingest.Source.
type adapter struct{ source Source }

// adapt returns nil for nil.
func adapt(source Source) ingest.Source {
	if source == nil {
		return nil
	}
	return adapter{source}
}

func (a adapter) Names(ctx context.Context) ([]string, error) { return a.source.Names(ctx) }

func publicQuery(q ingest.Query) Query {
	public := Query{Fields: make([]Field, len(q.Variables)), NA: q.NA, Rows: q.Rows, Again: q.Again}
	for i, v := range q.Variables {
		public.Fields[i] = Field{Name: v.Name, Type: Number, Levels: v.Levels, Unit: v.Unit, DateOrder: v.Date}
		if v.IsText() {
			public.Fields[i].Type = Text
		} else if v.Date != "" {
			public.Fields[i].Type = Date
		}
	}
	return public
}

func (a adapter) Describe(ctx context.Context, q ingest.Query, candidates int) ([]design.Variable, []string, error) {
	public := publicQuery(q)
	for i, f := range public.Fields[:candidates] {
		if f.Type == Number {
			f.Type = Any
		}
		public.Fields[i] = Field{Name: f.Name, Type: f.Type}
	}
	fields, err := a.source.Describe(ctx, public)
	if err != nil {
		return nil, nil, err
	}
	if len(fields) != len(q.Variables) {
		return nil, nil, fmt.Errorf("%w: the source described %d columns of %d", kernel.ErrShape, len(fields), len(q.Variables))
	}
	variables := make([]design.Variable, len(fields))
	leftOut := make([]string, len(fields))
	for i, f := range fields {
		variables[i] = design.Variable{Name: f.Name, Unit: f.Unit}
		leftOut[i] = f.LeftOut
		switch f.Type {
		case Text:
			variables[i].Levels = []string{}
		case Date:
			variables[i].Date = cmp.Or(f.DateOrder, "any")
		}
	}
	return variables, leftOut, nil
}

func (a adapter) Read(ctx context.Context, q ingest.Query, emit func(ingest.Block) error) error {
	return a.source.Read(ctx, publicQuery(q), func(b Block) error { return emit(ingest.Block(b)) })
}

func (a adapter) MostRows(limit int) (int, error) {
	if counter, ok := a.source.(interface{ MostRows(limit int) (int, error) }); ok {
		return counter.MostRows(limit)
	}
	return limit, nil
}

func (a adapter) Dialect() (decimal, encoding string) {
	var dialect Dialect
	if text, ok := a.source.(interface{ Dialect() Dialect }); ok {
		dialect = text.Dialect()
	}
	return dialect.Decimal, dialect.Encoding
}

type rowNamer interface{ RowName(line int) string }

func (a adapter) RowName(origin string, line int) string {
	if namer, ok := a.source.(rowNamer); ok {
		return namer.RowName(line)
	}
	if origin == "" {
		return fmt.Sprint("row ", line)
	}
	return fmt.Sprint("line ", line)
}

func (a adapter) RowError(origin string, line int, cause string) error {
	fault := &RowError{Origin: origin, Line: line, Cause: cause}
	if namer, ok := a.source.(rowNamer); ok {
		return namedRowError{fault, namer.RowName(line)}
	}
	return fault
}

// A namedRowError is a RowError whose source has its own name for the row.
type namedRowError struct {
	fault *RowError
	row   string
}

func (e namedRowError) Error() string { return e.row + ": " + e.fault.Cause }
func (e namedRowError) Unwrap() error { return e.fault }
