//go:build openblas && cgo && !linux && !darwin

package lapack

func roomForBuffers() error     { return nil }
func addressSpaceLimited() bool { return false }
