package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"

	"github.com/postsel/postsel/internal/client/table"
	"github.com/postsel/postsel/kernel/model"
)

// span is the lines of a file that start in a range of bytes, or all of it if To is 0.
type span struct {
	Path     string
	From, To int64
	Of       int // how many the file has
	// What reading it showed:
	Lines     int    // in the span; for a file's first span, the lines above it too
	Fault     string // the first
	FaultLine int    // its line, counted in the same way, or 0
	Doubtful  bool   // whether only reading the whole file can tell what it holds
}

// part is some spans, reduced.
type part struct {
	Reduction []byte // in its stored form; no bytes stand for no rows
	Spans     []span // until their file is settled
	Files     int    // that are settled
}

// cutFn cuts a file into spans, if it is plain text.
type cutFn struct{ Job job }

func (fn *cutFn) ProcessElement(ctx context.Context, path string, emit func(span)) error {
	var size, start int64
	above, plain := 0, false
	err := withSystem(ctx, path, func(system filesystem.Interface) (err error) {
		size, err = system.Size(ctx, path)
		return err
	})
	step := int64(fn.Job.SplitMiB * (1 << 20))
	if err == nil && step > 0 && size > step {
		err = withTable(ctx, path, fn.Job.Response, func(f *table.File) error {
			start, above, plain = f.RowsAt()
			return nil
		})
	}
	if !plain || start == 0 || start >= size {
		emit(span{Path: path, Of: 1})
		return err
	}
	for from, count := start, int((size-start+step-1)/step); from < size; from, above = from+step, 1 {
		emit(span{Path: path, From: from, To: min(size, from+step), Of: count, Lines: above - 1})
	}
	return nil
}

type reduceFn struct{ Job job }

func (fn *reduceFn) ProcessElement(ctx context.Context, s span) (string, part, error) {
	above := s.Lines
	reduction, err := fn.Job.reduce(ctx, &s)
	// A fault in a range waits for the others: they tell its line, and whether it is real.
	if bad := new(model.RowError); errors.As(err, &bad) {
		err = &table.Error{File: bad.Origin, Line: bad.Line, Cause: &model.Error{Text: bad.Cause}}
	}
	if fault := new(table.Error); s.To > 0 && errors.As(err, &fault) {
		s.Fault = dialect().Error(fault.Cause)
		s.Doubtful = fault.InQuotes()
		err = nil
		if fault.Line > 0 {
			s.FaultLine = above + fault.Line
		}
	} else if s.Doubtful {
		log.Warnf(ctx, "%s will be read by one worker: %v", s.Path, err)
		err = nil
	}
	return s.Path, part{Reduction: reduction, Spans: []span{s}}, worded(err)
}

// reduce reads a span, and notes what that shows in it.
func (j job) reduce(ctx context.Context, s *span) ([]byte, error) {
	options := model.Options{Workers: 1, MaxMemory: j.MaxMemory} // the runner keeps the cores busy
	data, err := model.LoadData(ctx, j.NoRows, options)
	if err != nil {
		return nil, err
	}
	var opened []io.Closer
	text := new(lines)
	open := func() (io.Reader, error) {
		from, err := openAt(ctx, s.Path, s.From-1)
		s.Doubtful = err != nil
		if err == nil {
			opened = append(opened, from)
			text, err = newLines(from, s.To-s.From)
		}
		return text, err
	}
	err = withTable(ctx, s.Path, j.Response, func(f *table.File) error {
		if len(f.Names) != j.Width {
			return fmt.Errorf("%s: its header has %d columns, and that of the first file %d", s.Path, len(f.Names), j.Width)
		}
		if s.To > 0 {
			f.Restrict(open)
		}
		return data.Add(ctx, &table.Rows{Files: []*table.File{f}}, options)
	})
	for _, c := range opened {
		err = errors.Join(err, c.Close())
	}
	if err != nil {
		return nil, err
	}
	s.Lines += text.count
	return data.MarshalBinary()
}

// settleFn takes all the spans of a file. It reads the file whole if a quoted cell has crossed an edge.
type settleFn struct{ Job job }

func (fn *settleFn) ProcessElement(ctx context.Context, path string, p part) (_ part, err error) {
	spans, line := slices.SortedFunc(slices.Values(p.Spans), func(a, b span) int { return cmp.Compare(a.From, b.From) }), 0
	if len(spans) != spans[0].Of || len(slices.CompactFunc(slices.Clone(spans), func(a, b span) bool { return a.From == b.From })) != len(spans) {
		return part{}, fmt.Errorf("%s: the runner delivered %d of its %d ranges, or one twice", path, len(spans), spans[0].Of)
	}
	for _, s := range spans {
		if s.Doubtful {
			p.Reduction, err = fn.Job.reduce(ctx, &span{Path: path})
			break
		} else if s.Fault != "" {
			return part{}, &table.Error{File: path, Line: min(1, s.FaultLine) * (line + s.FaultLine), Cause: &model.Error{Text: s.Fault}}
		}
		line += s.Lines
	}
	return part{Reduction: p.Reduction, Files: 1}, worded(err)
}

// mergeParts is the combiner.
func mergeParts(a, b part) (sum part, err error) {
	sum = part{Spans: slices.Concat(a.Spans, b.Spans), Files: a.Files + b.Files}
	if len(a.Reduction) == 0 || len(b.Reduction) == 0 {
		sum.Reduction = slices.Concat(a.Reduction, b.Reduction)
		return sum, nil
	}
	first, errFirst := model.LoadData(context.Background(), a.Reduction, model.Options{})
	second, errSecond := model.LoadData(context.Background(), b.Reduction, model.Options{})
	if err := errors.Join(errFirst, errSecond); err != nil {
		return sum, err
	}
	if err := first.Merge(second); err != nil {
		return sum, err
	}
	sum.Reduction, err = first.MarshalBinary()
	return sum, err
}
