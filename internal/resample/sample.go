package resample

import (
	"cmp"
	"context"
	"errors"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/ingest"
)

const (
	// keptValues is the most of the training rows that are kept in memory as they are read: 8 MB. A job whose rows
	// fit needs no second pass for its folds.
	keptValues = 1 << 20
	// Rows are kept in chunks of about chunkValues, so that none is copied as their number grows.
	chunkValues = 1 << 14
	// From tallAspect rows for each column on, folds are reduced apart and merged. With fewer, a merge would cost as
	// much as reducing the rows, and the rows take little more memory than their reduction.
	tallAspect = 4
	// pendingValues is how many values of one fold are collected before they are reduced.
	pendingValues = 1 << 15
	// rowsBetweenChecks is how often the memory of the folds is checked, while they are reduced in the first pass.
	rowsBetweenChecks = 1 << 12
)

// A sample is the rows of a regression, as cross-validation needs them: to be gone through again, and to be reduced
// without any one fold. Its units are numbered from 0.
type sample struct {
	from    ingest.Rows
	design  design.Design
	options Options
	width   int // of a row's values

	rows     int
	unitOf   map[int]int // by the number of a subject; nil without subjects
	unitRows []int       // by unit, if there are subjects

	// If whole is set, chunks have all the rows, and units has each row's unit.
	whole  bool
	chunks [][]float64
	units  []int
	dealer *dealer // if the rows are being reduced by fold as they are first read
}

func newSample(from ingest.Rows, d design.Design, o Options) *sample {
	s := &sample{from: from, design: d, options: o, width: len(d.Variables()), whole: true}
	if from.Subjects != nil {
		s.unitOf = map[int]int{}
	}
	return s
}

func (s *sample) unitCount() int {
	if s.unitOf != nil {
		return len(s.unitOf)
	}
	return s.rows
}

// A rowVisitor is given a row's encoded values, which it must not keep or change, and its unit.
type rowVisitor func(values []float64, unit int) error

// visitBatch visits the rows of a batch that are in the regression. count is how many have come before.
func (s *sample) visitBatch(b *ingest.Batch, count *int, visit rowVisitor) error {
	for i := range b.Lines {
		values, unit := b.Row(i), *count
		if usual := b.Complete && s.design.Weights == ""; !usual && !s.design.Counts(values) {
			continue
		}
		if s.unitOf != nil {
			if _, known := s.unitOf[b.Subjects[i]]; !known {
				s.unitOf[b.Subjects[i]] = len(s.unitOf)
			}
			unit = s.unitOf[b.Subjects[i]]
		}
		*count++
		if err := visit(values, unit); err != nil {
			return err
		}
	}
	return nil
}

// see takes a batch of the pass that reduces all the rows.
func (s *sample) see(ctx context.Context, b *ingest.Batch) error {
	return s.visitBatch(b, &s.rows, func(values []float64, unit int) error {
		if s.unitOf != nil {
			s.unitRows = append(s.unitRows, make([]int, len(s.unitOf)-len(s.unitRows))...)
			s.unitRows[unit]++
		}
		if s.whole && s.rows*s.width > keptValues {
			if err := s.overflow(ctx); err != nil {
				return err
			}
		}
		switch {
		case s.whole:
			s.keep(values, unit)
		case s.dealer != nil && s.rows%rowsBetweenChecks == 0:
			return cmp.Or(s.checkMemory(s.options.Folds), s.dealer.add(ctx, values, unit))
		case s.dealer != nil:
			return s.dealer.add(ctx, values, unit)
		}
		return nil
	})
}

func (s *sample) chunkRows() int { return 1 + chunkValues/s.width }

func (s *sample) keep(values []float64, unit int) {
	if len(s.units)%s.chunkRows() == 0 {
		s.chunks = append(s.chunks, make([]float64, 0, s.chunkRows()*s.width))
	}
	last := &s.chunks[len(s.chunks)-1]
	*last = append(*last, values...)
	s.units = append(s.units, unit)
}

// overflow gives up on keeping the rows. If folds were asked for, and the table is tall already, they are reduced
// from here on, which spares a pass.
func (s *sample) overflow(ctx context.Context) (err error) {
	if count := s.options.Folds; count > 0 && s.isTall() {
		if err := s.checkMemory(count); err != nil {
			return err
		}
		s.dealer, err = s.deal(ctx, count)
	}
	s.whole = false
	s.chunks = nil
	s.units = nil
	return err
}

func (s *sample) isTall() bool { return s.rows >= tallAspect*(s.design.Width()+1) }

// each goes through all the rows, in their order.
func (s *sample) each(ctx context.Context, visit rowVisitor) error {
	if s.whole {
		for i, unit := range s.units {
			chunk, row := s.chunks[i/s.chunkRows()], i%s.chunkRows()
			if err := visit(chunk[row*s.width:][:s.width], unit); err != nil {
				return err
			}
		}
		return ctx.Err()
	}
	count := 0
	err := s.from.Read(ctx, s.design.Variables(), true, func(b *ingest.Batch) error {
		return s.visitBatch(b, &count, visit)
	})
	if err == nil && (count != s.rows || len(s.unitOf) != len(s.unitRows)) {
		return errors.New("the rows have changed since they were first read")
	}
	return err
}

// load keeps all the rows, if they are not kept already.
func (s *sample) load(ctx context.Context) error {
	if s.whole {
		return nil
	}
	err := s.each(ctx, func(values []float64, unit int) error {
		s.keep(values, unit)
		return nil
	})
	s.whole = err == nil
	return err
}

// A trainer returns the reduction of the rows outside one fold. It is safe for concurrent use.
type trainer func(ctx context.Context, fold int, m ingest.Machine) (*design.Reduction, error)

// trainer returns the trainer for so many folds.
func (s *sample) trainer(ctx context.Context, count int) (_ trainer, err error) {
	if err := s.checkMemory(count); err != nil {
		return nil, err
	}
	if !s.isTall() {
		return func(ctx context.Context, fold int, m ingest.Machine) (*design.Reduction, error) {
			return s.reduceWithout(ctx, count, fold, m)
		}, s.load(ctx)
	}
	if s.dealer == nil {
		s.dealer, err = s.deal(ctx, count)
		if err != nil {
			return nil, err
		}
	}
	tree, err := s.dealer.tree(ctx)
	s.dealer = nil
	return tree.without, err
}

// reduceWithout reduces the kept rows that are outside one of so many folds.
func (s *sample) reduceWithout(ctx context.Context, count, fold int, m ingest.Machine) (*design.Reduction, error) {
	part, err := newPart(s.design, m)
	if err != nil {
		return nil, err
	}
	if s.rows <= s.design.Width() {
		if err := part.reduction.Reserve(ctx, s.rows); err != nil {
			return nil, err
		}
	}
	folds := design.NewFolds(count, s.options.Seed)
	err = s.each(ctx, func(values []float64, unit int) error {
		if folds.Of(unit) == fold {
			return nil
		}
		return part.add(ctx, values)
	})
	return part.reduction, cmp.Or(err, part.flush(ctx))
}

// deal reduces the rows so far into so many folds.
func (s *sample) deal(ctx context.Context, count int) (*dealer, error) {
	d := &dealer{design: s.design, machine: s.options.Machine, folds: design.NewFolds(count, s.options.Seed), parts: make([]*part, count)}
	return d, s.each(ctx, func(values []float64, unit int) error { return d.add(ctx, values, unit) })
}
