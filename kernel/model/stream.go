package model

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"sync/atomic"

	"github.com/postsel/postsel/kernel"
)

// Stream returns a [Source] of more rows than memory holds, as tables with the same columns. The first
// table settles the columns' types. A table is not used after it has been yielded, so its memory can serve
// the next.
//
// A job starts the sequence several times, and it must give the same rows each time: open a file inside
// the sequence, not before it. A sequence that starts with other rows than before is an error.
func Stream(tables iter.Seq2[Table, error]) Source { return &stream{tables: tables} }

type stream struct {
	tables iter.Seq2[Table, error]
	start  atomic.Pointer[string] // the first row, once it has been seen
}

// each passes on the tables until use reports that it wants no more.
func (s *stream) each(use func(Table) (more bool, err error)) error {
	count := 0
	for t, err := range s.tables {
		if err == nil && count == 0 {
			err = s.checkStart(t)
		}
		if err != nil {
			return err
		}
		count++
		if more, err := use(t); !more || err != nil {
			return err
		}
	}
	if count == 0 && s.start.Load() != nil {
		return errNotRestarted
	} else if count == 0 {
		return fmt.Errorf("the stream has %w", kernel.ErrNoRows)
	}
	return nil
}

var errNotRestarted = errors.New("the stream did not start again from its first row")

// checkStart catches a sequence that goes on where it left off, and so would lose rows in silence.
func (s *stream) checkStart(t Table) error {
	var row []byte
	for _, c := range t {
		row = fmt.Append(row, c.length(), c.Numbers[:min(1, len(c.Numbers))], c.Text[:min(1, len(c.Text))])
	}
	start := string(row)
	s.start.CompareAndSwap(nil, &start)
	if *s.start.Load() != start {
		return errNotRestarted
	}
	return nil
}

func (s *stream) Names(ctx context.Context) (all []string, err error) {
	err = s.each(func(t Table) (bool, error) {
		all, err = t.Names(ctx)
		return false, err
	})
	return all, err
}

func (s *stream) Describe(ctx context.Context, q Query) (fields []Field, err error) {
	err = s.each(func(t Table) (bool, error) {
		fields, err = t.Describe(ctx, q)
		return false, err
	})
	return fields, err
}

func (s *stream) Read(ctx context.Context, q Query, emit func(Block) error) error {
	first := 0
	return s.each(func(t Table) (bool, error) {
		err := t.read(ctx, q, first, emit)
		first += t.length()
		return true, err
	})
}
