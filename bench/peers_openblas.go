//go:build openblas && cgo

package bench

/*
#include <stddef.h>

void dpotrf_(const char *uplo, const int *n, double *a, const int *lda, int *info);

// score_loop gathers each model's Gram matrix, with y last, and factors it. The
// models' columns follow each other in columns, and each ends with that of y.
static void score_loop(const double *gram, int ld, const int *columns, const int *orders,
                       int count, char uplo, double *a, double *rss) {
	for (int model = 0; model < count; model++) {
		int m = orders[model], lda = m % 64 < 2 && m > 64 ? m + 7 : m, info;
		for (int j = 0; j < m; j++) {
			const double *from = gram + (size_t)columns[j] * ld;
			double *to = a + (size_t)j * lda;
			for (int i = uplo == 'L' ? j : 0, end = uplo == 'L' ? m : j + 1; i < end; i++)
				to[i] = from[columns[i]];
		}
		dpotrf_(&uplo, &m, a, &lda, &info);
		double last = a[(size_t)(m - 1) * lda + m - 1];
		rss[model] = info == 0 ? last * last : -1;
		columns += m;
	}
}
*/
import "C"

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	cblas "gonum.org/v1/netlib/blas/netlib"
	"gonum.org/v1/netlib/lapack/netlib"

	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/lapack"
)

func init() {
	openBLAS = &peers{
		config:     lapack.Config() + ", kernel " + lapack.Kernel(),
		setThreads: lapack.SetThreads,
		lapack:     netlib.Implementation{},
		loop:       dpotrfLoop,
		syrk: func(a, c blas64.General) {
			cblas.Implementation{}.Dsyrk(blas.Lower, blas.NoTrans, a.Rows, a.Cols, 1, a.Data, a.Stride, 0, c.Data, c.Stride)
		},
	}
}

func dpotrfLoop(gram blas64.General, models []kernel.Model, triangle byte) func(rss []float64) {
	var columns, orders []C.int
	largest := 0
	for _, m := range models {
		for _, j := range m {
			columns = append(columns, C.int(j))
		}
		columns = append(columns, C.int(gram.Rows-1))
		orders = append(orders, C.int(len(m)+1))
		largest = max(largest, len(m)+8)
	}
	scratch := make([]C.double, largest*largest)
	return func(rss []float64) {
		C.score_loop((*C.double)(&gram.Data[0]), C.int(gram.Stride), &columns[0], &orders[0],
			C.int(len(orders)), C.char(triangle), &scratch[0], (*C.double)(&rss[0]))
	}
}
