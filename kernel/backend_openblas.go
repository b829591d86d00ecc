//go:build openblas

package kernel

import (
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/lapack"
)

func openBLAS() (backend reduced.Backend, kernel string, err error) {
	return lapack.Backend{}, lapack.Kernel(), lapack.Check()
}
