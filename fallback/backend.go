package fallback

import (
	"fmt"
	"runtime"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/panel"
	"github.com/postsel/postsel/internal/simd"
)

// Backend runs the operations. Its zero value uses every core and the best
// instruction set. It is safe for concurrent use.
type Backend struct {
	// Workers bounds the goroutines of one call; 0 means GOMAXPROCS.
	Workers int
	// ISA is "avx512", "avx2", "neon" or "portable"; "" means the best available.
	ISA string
}

// engine is a Backend with its defaults filled in.
type engine struct {
	isa     simd.ISA
	workers int
}

// start checks the settings and the storage of each matrix.
func (b Backend) start(op string, matrices ...blas64.General) (engine, error) {
	e := engine{simd.Best(), b.Workers}
	if b.Workers < 0 {
		return e, fmt.Errorf("fallback: %s: %d workers", op, b.Workers)
	}
	if b.Workers == 0 {
		e.workers = runtime.GOMAXPROCS(0)
	}
	if b.ISA != "" {
		var ok bool
		e.isa, ok = simd.Named(b.ISA)
		if !ok {
			return e, fmt.Errorf("fallback: %s: instruction set %q is not one of %v", op, b.ISA, simd.Available())
		}
	}
	for _, a := range matrices {
		empty := a.Rows == 0 || a.Cols == 0
		if a.Rows < 0 || a.Cols < 0 || !empty && (a.Stride < a.Cols || len(a.Data) < a.Cols || (len(a.Data)-a.Cols)/a.Stride < a.Rows-1) {
			return e, shapeError(op, fmt.Sprintf("%d values with stride %d are not a %d×%d matrix", len(a.Data), a.Stride, a.Rows, a.Cols))
		}
	}
	return e, nil
}

func shapeError(op, cause string) error {
	return fmt.Errorf("fallback: %s: %s: %w", op, cause, mat.ErrShape)
}

// operand returns a or its transpose.
func operand(op string, t blas.Transpose, a blas64.General) (panel.View, error) {
	switch t {
	case blas.NoTrans:
		return panel.ViewOf(a), nil
	case blas.Trans, blas.ConjTrans:
		return panel.ViewOf(a).T(), nil
	}
	return panel.View{}, shapeError(op, fmt.Sprintf("unknown transpose %d", t))
}
