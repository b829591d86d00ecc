//go:build openblas && cgo

package lapack

import (
	"cmp"
	"errors"
	"fmt"
	"sync"

	"gonum.org/v1/gonum/blas"
)

// ErrFaulty reports an OpenBLAS that computes wrong products on this processor.
var ErrFaulty = errors.New("lapack: OpenBLAS computes wrong products")

// Check compares OpenBLAS's products with Go's, once in a process, and returns an
// error that wraps ErrFaulty if they differ. Before that, it makes sure that OpenBLAS
// has room for its buffers, without which it would hang. Every operation calls it first.
func Check() error { return checked() }

var checked = sync.OnceValue(func() error {
	if err := roomForBuffers(); err != nil {
		return err
	}
	return cmp.Or(checkProduct(gramByGemm), checkProduct(gramBySyrk))
})

func gramByGemm(n, k int, a, c []float64) {
	cblas.Dgemm(blas.Trans, blas.NoTrans, n, n, k, 1, a, n, a, n, 0, c, n)
}

func gramBySyrk(n, k int, a, c []float64) {
	cblas.Dsyrk(blas.Upper, blas.Trans, n, k, 1, a, n, 0, c, n)
	for i := range n {
		for j := range i {
			c[i*n+j] = c[j*n+i]
		}
	}
}

// checkProduct tests a way of computing C = AᵀA, for a k×n matrix A, by
// comparing C·x with Aᵀ(A·x). The entries are small integers, so both are exact.
// The sizes reach the small-matrix, the blocked and the threaded code.
func checkProduct(gram func(n, k int, a, c []float64)) error {
	for _, size := range [][2]int{{7, 5}, {61, 43}, {263, 397}} {
		n, k := size[0], size[1]
		a, c, want := make([]float64, k*n), make([]float64, n*n), make([]float64, n)
		for i := range a {
			a[i] = float64(uint32(i)*2654435761>>28) - 8
		}
		for t := range k {
			ax := weightedSum(a[t*n:][:n])
			for i, v := range a[t*n:][:n] {
				want[i] += v * ax
			}
		}
		gram(n, k, a, c)
		for i := range n {
			if weightedSum(c[i*n:][:n]) != want[i] {
				return fmt.Errorf("%w with its %s kernel at order %d: upgrade it, or set OPENBLAS_CORETYPE to an older processor", ErrFaulty, Kernel(), n)
			}
		}
	}
	return nil
}

func weightedSum(x []float64) (sum float64) {
	for j, v := range x {
		sum += v * float64(j+1)
	}
	return sum
}
