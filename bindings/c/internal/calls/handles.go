package calls

import (
	"errors"
	"fmt"
	"sync"

	"github.com/postsel/postsel/bindings/c/internal/frame"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

// A Handle names something that a caller holds. No number is used twice, so a stale one is always noticed.
type Handle uint64

// ErrHandle reports one that names nothing, or the wrong kind of thing.
var ErrHandle = errors.New("bad handle")

// held is what a handle can name.
type held interface {
	*kernel.Problem | *frame.Frame | *reduced | *model.Model
}

// reduced is Data, which only one call at a time may use.
type reduced struct {
	lock sync.Mutex
	data *model.Data
}

var handles struct {
	lock   sync.Mutex
	last   Handle
	values map[Handle]any // each is of a type in held
}

// Hold returns a new handle.
func Hold[T held](value T) Handle {
	handles.lock.Lock()
	defer handles.lock.Unlock()
	if handles.values == nil {
		handles.values = map[Handle]any{}
	}
	handles.last++
	handles.values[handles.last] = value
	return handles.last
}

// Get returns what a handle names.
func Get[T held](h Handle) (T, error) {
	handles.lock.Lock()
	defer handles.lock.Unlock()
	value, isKind := handles.values[h].(T)
	switch {
	case handles.values[h] == nil:
		return nil, errFreed(h)
	case !isKind:
		return nil, fmt.Errorf("%w: %d is not of the kind that this call takes", ErrHandle, h)
	}
	return value, nil
}

func errFreed(h Handle) error {
	return fmt.Errorf("%w: %d has been freed, or was never given out", ErrHandle, h)
}

// Free ends a handle.
func Free(h Handle) error {
	handles.lock.Lock()
	defer handles.lock.Unlock()
	if h != 0 && handles.values[h] == nil {
		return errFreed(h)
	}
	delete(handles.values, h)
	return nil
}
