package factor

import (
	"context"
	"sync"
	"sync/atomic"
)

// lazy is a value computed on first use. A caller whose context ends stops
// waiting, and a computation that fails is tried again by the next caller.
type lazy[T any] struct {
	value atomic.Pointer[T]
	once  sync.Once
	turn  chan struct{}
}

func (l *lazy[T]) set(v T) { l.value.Store(&v) }

func (l *lazy[T]) get(ctx context.Context, compute func() (T, error)) (v T, err error) {
	if l.value.Load() == nil {
		l.once.Do(func() { l.turn = make(chan struct{}, 1) })
		select {
		case l.turn <- struct{}{}:
			defer func() { <-l.turn }()
		case <-ctx.Done():
			return v, ctx.Err()
		}
		if l.value.Load() == nil {
			v, err = compute()
			if err != nil {
				return v, err
			}
			l.set(v)
		}
	}
	return *l.value.Load(), nil
}
