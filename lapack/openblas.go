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

#include <stddef.h>
void dpotrf_(const char *uplo, const int *n, double *a, const int *lda, int *info, size_t uplo_length);

static int potrf_lower(int n, double *a, int lda) {
	int info;
	dpotrf_("L", &n, a, &lda, &info, 1);
	return info;
}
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

// potrf factors a row-major upper triangle in place: to Fortran it is a lower one. LAPACKE
// would make a transposed copy.
func potrf(n int, a []float64, stride int) bool {
	return C.potrf_lower(C.int(n), (*C.double)(&a[0]), C.int(stride)) == 0
}
