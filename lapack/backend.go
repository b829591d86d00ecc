//go:build openblas && cgo

package lapack

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// Backend runs the operations. It is safe for concurrent use.
type Backend struct{}

// ErrTooLarge reports a size that does not fit C's 32-bit integers.
var ErrTooLarge = errors.New("lapack: size exceeds int32")

// mostCalls bounds the calls in C. OpenBLAS has a fixed pool of buffers, 50 in the
// smallest build, shared with its own threads, and can crash when it runs out.
const mostCalls = 16

var (
	shared, alone = make(chan struct{}, mostCalls), make(chan struct{}, 1)
	limited       = sync.OnceValue(addressSpaceLimited)
)

// call runs f, which enters C, once OpenBLAS is known to be sound. Calls take turns if
// OpenBLAS has threads, for which two callers would fight at twenty times the cost, and
// under a limit on address space: see roomForBuffers.
func call(ctx context.Context, f func() error) error {
	if err := errors.Join(ctx.Err(), Check()); err != nil {
		return err
	}
	slots := shared
	if Threads() > 1 || limited() {
		slots = alone
	}
	select {
	case slots <- struct{}{}:
		defer func() { <-slots }()
		return f()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// stored checks the storage of each matrix.
func stored(op string, matrices ...blas64.General) error {
	for _, a := range matrices {
		switch {
		case max(a.Rows, a.Cols, a.Stride) > math.MaxInt32 || int64(a.Rows)*int64(a.Stride) > math.MaxInt32:
			// LAPACK's sizes are 32-bit, and its routines multiply them to find offsets and workspace.
			return fmt.Errorf("%w: %s of a %d×%d matrix with stride %d", ErrTooLarge, op, a.Rows, a.Cols, a.Stride)
		case a.Rows < 0 || a.Cols < 0 || !empty(a) && (a.Stride < a.Cols || len(a.Data) < (a.Rows-1)*a.Stride+a.Cols):
			return shapeError(op, fmt.Sprintf("%d values with stride %d are not a %d×%d matrix", len(a.Data), a.Stride, a.Rows, a.Cols))
		}
	}
	return nil
}

func empty(a blas64.General) bool { return a.Rows == 0 || a.Cols == 0 }

func shapeError(op, cause string) error {
	return fmt.Errorf("lapack: %s: %s: %w", op, cause, mat.ErrShape)
}

// dims returns the shape of a or of its transpose.
func dims(op string, t blas.Transpose, a blas64.General) (rows, cols int, err error) {
	switch t {
	case blas.NoTrans:
		return a.Rows, a.Cols, nil
	case blas.Trans, blas.ConjTrans:
		return a.Cols, a.Rows, nil
	}
	return 0, 0, shapeError(op, fmt.Sprintf("unknown transpose %d", t))
}
