//go:build openblas && cgo

package lapack_test

import (
	"testing"

	"github.com/postsel/postsel/internal/backendtest"
	"github.com/postsel/postsel/lapack"
)

func TestSuite(t *testing.T) { backendtest.Run(t, lapack.Backend{}) }
