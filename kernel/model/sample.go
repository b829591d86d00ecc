package model

import (
	"cmp"
	"context"
	"errors"

	"github.com/postsel/postsel/internal/design"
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
	// pendingValues is those of one fold that are collected before they are reduced.
	pendingValues = 1 << 15
	// rowsBetweenChecks is how often the memory of the folds is checked, while they are reduced in the first pass.
	rowsBetweenChecks = 1 << 12
)

// A sample is the rows of a regression, as cross-validation needs them: to be gone through again, and to be reduced
// without any one fold. A unit is a subject if there are such, and otherwise a row. Units are numbered from 0.
type sample struct {
	from    subset
	design  design.Design
	options Options
	width   int // of a row's values

	rows     int
	unitOf   map[int]int // by the number of a subject; nil without subjects
	unitRows []int       // by unit, if there are subjects

	// If whole is set, chunks have all the rows, and units theirs.
	whole  bool
	chunks [][]float64
	units  []int
	dealer *dealer // if the rows are being reduced by fold as they are first read
}

func newSample(from subset, d design.Design, o Options) *sample {
	s := &sample{from: from, design: d, options: o, width: len(d.Variables()), whole: true}
	if from.subjects != nil {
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

// unitName is what a unit is called.
func (s *sample) unitName() string {
	if s.unitOf != nil {
		return "subject"
	}
	return "row"
}

// A rowVisitor is given a row's encoded values, which it must not keep or change, and its unit.
type rowVisitor func(values []float64, unit int) error

// visitBlock visits the rows of a block that are in the regression. count is how many have come before.
func (s *sample) visitBlock(r *rows, count *int, visit rowVisitor) error {
	for i := range r.Lines {
		values, unit := r.row(i), *count
		if usual := r.complete && s.design.Weights == ""; !usual && !s.design.Counts(values) {
			continue
		}
		if s.unitOf != nil {
			if _, known := s.unitOf[r.subjects[i]]; !known {
				s.unitOf[r.subjects[i]] = len(s.unitOf)
			}
			unit = s.unitOf[r.subjects[i]]
		}
		*count++
		if err := visit(values, unit); err != nil {
			return err
		}
	}
	return nil
}

// see takes a block of the pass that reduces all the rows.
func (s *sample) see(ctx context.Context, r *rows) error {
	return s.visitBlock(r, &s.rows, func(values []float64, unit int) error {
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
			return cmp.Or(s.checkMemory(s.options.folds()), s.dealer.add(ctx, values, unit))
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
	if count := s.options.folds(); count > 0 && s.isTall() {
		if err := s.checkMemory(count); err != nil {
			return err
		}
		s.dealer, err = s.deal(ctx, count)
	}
	s.whole, s.chunks, s.units = false, nil, nil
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
	err := s.from.read(ctx, s.design.Variables(), true, func(r *rows) error {
		r.encode()
		return s.visitBlock(r, &count, visit)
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

// A trainer returns the reduction of all rows but those of one fold, on the options' machine. It is safe for
// concurrent use.
type trainer func(ctx context.Context, fold int, o Options) (*design.Reduction, error)

// trainer returns that of so many folds.
func (s *sample) trainer(ctx context.Context, count int) (_ trainer, err error) {
	if err := s.checkMemory(count); err != nil {
		return nil, err
	}
	if !s.isTall() {
		return func(ctx context.Context, fold int, o Options) (*design.Reduction, error) {
			return s.reduceWithout(ctx, count, fold, o)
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

// reduceWithout reduces the kept rows, but for those of one fold out of so many.
func (s *sample) reduceWithout(ctx context.Context, count, fold int, o Options) (*design.Reduction, error) {
	part, err := newPart(s.design, o)
	if err != nil {
		return nil, err
	}
	if s.rows <= s.design.Width() {
		if err := part.reduction.Reserve(ctx, s.rows); err != nil {
			return nil, err
		}
	}
	folds := design.NewFolds(count, o.seed())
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
	d := &dealer{design: s.design, options: s.options, folds: design.NewFolds(count, s.options.seed()), parts: make([]*part, count)}
	return d, s.each(ctx, func(values []float64, unit int) error { return d.add(ctx, values, unit) })
}
