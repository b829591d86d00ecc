package bench

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/kernel"
)

func TestMain(m *testing.M) {
	flag.Parse()
	if flag.Lookup("test.bench").Value.String() != "" {
		config := "not in this build, so its peers are left out"
		if openBLAS != nil {
			config = openBLAS.config
		}
		fmt.Printf("openblas: %s\ncores: %d\ngo: %s\n", config, runtime.GOMAXPROCS(0), runtime.Version())
	}
	os.Exit(m.Run())
}

// cores gives Go and OpenBLAS n cores for the rest of the benchmark; 0 means all.
func cores(b *testing.B, n int) kernel.Option {
	if all := runtime.GOMAXPROCS(0); openBLAS != nil && n > 0 {
		openBLAS.setThreads(n)
		b.Cleanup(func() { openBLAS.setThreads(all) })
	}
	return kernel.WithWorkers(n)
}

// machines runs a benchmark on the default mix, with each instruction set.
func machines(b *testing.B, name string, run func(b *testing.B, opts ...kernel.Option)) {
	for _, isa := range slices.Backward(kernel.ISAs()) {
		b.Run(fmt.Sprintf("%s/impl=%s", name, isa), func(b *testing.B) { run(b, kernel.WithISA(isa)) })
	}
}

// backends runs a benchmark on each backend, and on their mix.
func backends(b *testing.B, name string, run func(b *testing.B, backend kernel.Option)) {
	for _, backend := range append(kernel.Backends(), "") {
		b.Run(fmt.Sprintf("%s/impl=%s", name, cmp.Or(backend, "mix")), func(b *testing.B) {
			settle()
			run(b, kernel.WithBackend(backend))
		})
	}
}

// settle waits for OpenBLAS's threads, which spin for a while after a call.
func settle() {
	if openBLAS != nil {
		time.Sleep(150 * time.Millisecond)
	}
}

// gaussian returns the usual data, made when first asked for: AR(1) correlation 0.5
// and about five times as much signal as noise.
func gaussian(n, p int) func() fixture.Data {
	return sync.OnceValue(func() fixture.Data { return fixture.Gaussian(fixture.Rand(1), n, p, 0.5, min(p, 45), 3) })
}

func perSecond(b *testing.B, count float64, unit string) {
	b.ReportMetric(count*float64(b.N)/b.Elapsed().Seconds(), unit)
}

// BenchmarkPeak measures one core's multiply-add rate on registers.
func BenchmarkPeak(b *testing.B) {
	for _, isa := range simd.Available()[1:] {
		b.Run("impl="+isa.String(), func(b *testing.B) {
			var flops float64
			for b.Loop() {
				flops = isa.Spin(1 << 16)
			}
			perSecond(b, flops/1e9, "GFLOP/s")
		})
	}
}
