//go:build !openblas

package kernel

import (
	"errors"

	"github.com/postsel/postsel/internal/reduced"
)

func openBLAS() (backend reduced.Backend, kernel string, err error) {
	return nil, "", errors.New("the openblas backend needs a build with -tags openblas")
}
