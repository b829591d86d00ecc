//go:build openblas && cgo

package lapack

/*
#cgo !darwin LDFLAGS: -llapacke -lopenblas
#cgo darwin,arm64 LDFLAGS: -L/opt/homebrew/opt/openblas/lib -lopenblas
#cgo darwin,amd64 LDFLAGS: -L/usr/local/opt/openblas/lib -lopenblas

char *openblas_get_corename(void);
char *openblas_get_config(void);
int openblas_get_num_threads(void);
void openblas_set_num_threads(int);
*/
import "C"

// Kernel names the processor family whose code OpenBLAS runs, such as "Haswell".
func Kernel() string { return C.GoString(C.openblas_get_corename()) }

// Config returns OpenBLAS's version and build options.
func Config() string { return C.GoString(C.openblas_get_config()) }

// Threads returns the number of threads that OpenBLAS may use for one call.
func Threads() int { return int(C.openblas_get_num_threads()) }

// SetThreads sets that number, to at least 1, for the whole process. It is for a
// host program to call, while no OpenBLAS call runs; no library in this module does.
func SetThreads(n int) { C.openblas_set_num_threads(C.int(min(max(n, 1), 1<<16))) }
