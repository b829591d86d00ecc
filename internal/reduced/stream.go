package reduced

import (
	"context"
	"errors"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/parallel"
)

// Stream reduces rows block by block. Blocks are merged in pairs, like the digits
// of a binary counter, so that rounding errors and memory both grow with the
// logarithm of the number of rows. Block edges depend only on the rows' order.
type Stream struct {
	machine.Machine
	Layout
	pending Rows
	levels  []*Summary // levels[i] holds 2^i blocks, or nil
	scratch [][]float64
}

func (s *Stream) blockRows() int { return max(blockAspect*(s.P+1), blockEntries/(s.P+1)) }

// Add takes finite rows. With last, it reduces the tail at once, to spare a copy.
func (s *Stream) Add(ctx context.Context, rows Rows, last bool) error {
	size, from, n := s.blockRows(), 0, len(rows.Y)
	if have := len(s.pending.Y); have > 0 {
		from = min(n, size-have)
		s.pending.appendRows(rows, 0, from)
		if have+from < size {
			return nil
		}
		if err := s.reduce(ctx, s.pending, 0, size); err != nil {
			return err
		}
		s.pending.Y, s.pending.W, s.pending.dense.Data = s.pending.Y[:0], s.pending.W[:0], s.pending.dense.Data[:0]
	}
	to := n
	if !last {
		to -= (n - from) % size
	}
	for wave := int(min(dense.Work(blocksPerWorker, s.Workers, size), float64(n))); from < to; from += min(wave, to-from) {
		if err := s.reduce(ctx, rows, from, from+min(wave, to-from)); err != nil {
			return err
		}
	}
	s.pending.appendRows(rows, to, n)
	return nil
}

// reduce summarises the blocks of rows [from, to) in parallel, and counts them in.
func (s *Stream) reduce(ctx context.Context, rows Rows, from, to int) error {
	size := s.blockRows()
	parts := make([]*Summary, (to-from+size-1)/size)
	m := s.Machine
	if len(parts) > 1 {
		m = m.InWorker()
	}
	for len(s.scratch) < min(s.Workers, len(parts)) {
		s.scratch = append(s.scratch, nil)
	}
	err := parallel.Ranges(ctx, s.Workers, to-from, size, func(worker, i, j int) (err error) {
		parts[i/size], err = summarise(ctx, m, s.Layout, rows, from+i, from+j, &s.scratch[worker])
		return err
	})
	for _, part := range parts {
		if err == nil {
			err = s.Merge(ctx, part)
		}
	}
	return err
}

// Merge counts in a summary of other rows.
func (s *Stream) Merge(ctx context.Context, part *Summary) error {
	level := 0
	for ; level < len(s.levels) && s.levels[level] != nil; level++ {
		var err error
		if part, err = merge(ctx, s.Machine, s.Layout, s.levels[level], part); err != nil {
			return err
		}
	}
	clear(s.levels[:level])
	if level == len(s.levels) {
		s.levels = append(s.levels, nil)
	}
	s.levels[level] = part
	return nil
}

// Summary returns the summary of all rows so far, and leaves the stream as it is.
func (s *Stream) Summary(ctx context.Context) (total *Summary, err error) {
	if n := len(s.pending.Y); n > 0 {
		total, err = summarise(ctx, s.Machine, s.Layout, s.pending, 0, n, new([]float64))
	}
	for _, part := range s.levels {
		if err == nil {
			total, err = merge(ctx, s.Machine, s.Layout, part, total)
		}
	}
	return total, err
}

// Data returns the problem of all rows so far, nil for none, and leaves the stream as it is.
func (s *Stream) Data(ctx context.Context) (*Data, error) {
	if n := len(s.pending.Y); len(s.levels) == 0 && n > 0 && n <= s.P {
		return wideData(ctx, s.Machine, s.Layout, s.pending)
	}
	total, err := s.Summary(ctx)
	if total == nil || err != nil {
		return nil, err
	}
	return FromSummary(ctx, s.Machine, s.Layout, total)
}

func wideData(ctx context.Context, m machine.Machine, l Layout, rows Rows) (*Data, error) {
	positive, _, _ := rows.weights(0, len(rows.Y))
	w, err := NewWide(ctx, m, l, positive)
	if err == nil {
		err = w.Add(ctx, rows)
	}
	if err != nil {
		return nil, err
	}
	return w.Data(ctx)
}

// Reduce returns the problem of the rows, nil for none, in the quickest way that keeps the
// promise. Their weights must be valid; check is called only if a value may not be finite.
func Reduce(ctx context.Context, m machine.Machine, l Layout, rows Rows, check func() error) (*Data, error) {
	if len(rows.Y) <= l.P {
		d, err := wideData(ctx, m, l, rows)
		if errors.Is(err, ErrNotFinite) || err == nil && rows.W != nil { // it skips rows of no weight
			err = check()
		}
		return d, err
	}
	// Direct succeeds only on finite data, which spares that data a pass.
	if d, err := Direct(ctx, m, l, rows); d != nil || err != nil {
		return d, err
	}
	if err := check(); err != nil {
		return nil, err
	}
	s := Stream{Machine: m, Layout: l}
	if err := s.Add(ctx, rows, true); err != nil {
		return nil, err
	}
	return s.Data(ctx)
}
