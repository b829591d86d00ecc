package reduced

import (
	"context"
	"errors"

	"github.com/postsel/postsel/internal/machine"
)

// Reduce returns the problem of the rows, or nil for no rows, in the quickest way that keeps the promise of accuracy.
// The rows' weights must be valid. check is called only if some value may not be finite.
func Reduce(ctx context.Context, m machine.Machine, l Layout, rows Rows, check func() error) (*Data, error) {
	if len(rows.Y) <= l.P {
		d, err := wideData(ctx, m, l, rows)
		if errors.Is(err, ErrNotFinite) || err == nil && rows.W != nil { // it skips rows of no weight
			err = check()
		}
		return d, err
	}
	// Direct succeeds only on finite data, so data that it accepts needs no pass of check.
	if d, err := Direct(ctx, m, l, rows); d != nil || err != nil {
		return d, err
	}
	if err := check(); err != nil {
		return nil, err
	}
	s := Stream{Machine: m, Layout: l, noGram: true}
	if err := s.Add(ctx, rows, true); err != nil {
		return nil, err
	}
	return s.Data(ctx)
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

// Handle is the underlying type of kernel.Accumulator. Converting a pointer gives this
// module's other packages the Stream, and exports nothing.
type Handle struct{ stream *Stream }

// NewHandle returns a handle on s.
func NewHandle(s *Stream) *Handle { return &Handle{s} }

// Stream returns the stream, which is nil for a nil or zero handle.
func (h *Handle) Stream() *Stream {
	if h == nil {
		return nil
	}
	return h.stream
}
