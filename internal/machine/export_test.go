package machine

import "testing"

// ReplaceOpenBLAS puts b in OpenBLAS's place until the test ends.
func ReplaceOpenBLAS(t *testing.T, b Backend) {
	old := openBLAS
	openBLAS = func() (Backend, string, error) { return b, "", nil }
	t.Cleanup(func() { openBLAS = old })
}
