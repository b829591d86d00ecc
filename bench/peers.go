package bench

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/kernel"
)

// factoriser is the part of LAPACK that gonum and netlib both provide.
type factoriser interface {
	Dgeqrf(m, n int, a []float64, lda int, tau, work []float64, lwork int)
}

// peers are the peers that need OpenBLAS.
type peers struct {
	config     string
	setThreads func(int)
	lapack     factoriser
	syrk       func(a, c blas64.General) // sets the lower triangle of C to AAᵀ
	// loop prepares a loop in C that gathers each model from gram, which has y last,
	// and factors the given triangle, 'L' or 'U', with dpotrf.
	loop func(gram blas64.General, models []kernel.Model, triangle byte) func(rss []float64)
}

// openBLAS is nil without the openblas tag.
var openBLAS *peers
