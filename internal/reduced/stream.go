package reduced

import (
	"context"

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
	wide    *Wide // takes all rows, after Reserve
	noGram  bool  // whether the rows' Gram matrix is known to be refused
	pending Rows
	levels  []*Summary // levels[i] holds 2^i blocks, or nil
	scratch [][]float64
}

// partRows returns the number of rows in one QR factorisation.
func (s *Stream) partRows() int { return max(blockAspect*(s.P+1), blockEntries/(s.P+1)) }

// blockRows returns the number of rows in one Gram matrix, which is a whole number of parts.
func (s *Stream) blockRows() int { return s.partRows() * max(1, gramRows/s.partRows()) }

// Reserve is the caller's promise to add at most so many rows, which are no more than P, and to make Data the last
// call. The rows are then held only once.
func (s *Stream) Reserve(ctx context.Context, rows int) (err error) {
	s.wide, err = NewWide(ctx, s.Machine, s.Layout, rows)
	return err
}

// Add takes finite rows. If last is set, it reduces the final, incomplete block at once, to spare a copy.
func (s *Stream) Add(ctx context.Context, rows Rows, last bool) error {
	if s.wide != nil {
		return s.wide.Add(ctx, rows)
	}
	size, from, n := s.blockRows(), 0, len(rows.Y)
	if have := len(s.pending.Y); have > 0 {
		from = min(n, size-have)
		s.pending.appendRows(rows, 0, from, size)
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
	s.pending.appendRows(rows, to, n, size)
	return nil
}

// reduce summarises the blocks of rows [from, to) in parallel, and merges the summaries into the stream.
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
		parts[i/size], err = s.summariseBlock(ctx, m, rows, from+i, from+j, &s.scratch[worker])
		return err
	})
	for _, part := range parts {
		if err == nil {
			err = s.Merge(ctx, part)
		}
	}
	return err
}

// summariseBlock reduces rows [from, to) through their Gram matrix if the matrix is proved accurate enough, and
// otherwise by QR, in parts.
func (s *Stream) summariseBlock(ctx context.Context, m machine.Machine, rows Rows, from, to int, scratch *[]float64) (total *Summary, err error) {
	if !s.noGram && to-from >= leastGramRows {
		total, err = summariseByGram(ctx, m, s.Layout, rows.slice(from, to))
		if total != nil || err != nil {
			return total, err
		}
	}
	for ; from < to && err == nil; from += s.partRows() {
		var part *Summary
		part, err = summarise(ctx, m, s.Layout, rows, from, min(to, from+s.partRows()), scratch)
		if err == nil {
			total, err = merge(ctx, m, s.Layout, total, part)
		}
	}
	return total, err
}

// Merge adds a summary of other rows.
func (s *Stream) Merge(ctx context.Context, part *Summary) error {
	level := 0
	for ; level < len(s.levels) && s.levels[level] != nil; level++ {
		var err error
		part, err = merge(ctx, s.Machine, s.Layout, s.levels[level], part)
		if err != nil {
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
		total, err = s.summariseBlock(ctx, s.Machine, s.pending, 0, n, new([]float64))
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
	if s.wide != nil {
		return s.wide.Data(ctx)
	}
	if n := len(s.pending.Y); len(s.levels) == 0 && n > 0 && n <= s.P {
		return wideData(ctx, s.Machine, s.Layout, s.pending)
	}
	total, err := s.Summary(ctx)
	if total == nil || err != nil {
		return nil, err
	}
	return FromSummary(ctx, s.Machine, s.Layout, total)
}
