package kernel

import (
	"fmt"
	"runtime"
	"slices"

	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
)

// Backend names the library that does the large factorisations and products.
type Backend string

// The backends.
const (
	Go       Backend = "go"       // package fallback
	OpenBLAS Backend = "openblas" // package lapack, under the build tag openblas
)

// ISA names the instruction set of postsel's own kernels.
type ISA string

// The instruction sets.
const (
	Portable ISA = "portable"
	AVX2     ISA = "avx2" // with FMA
	AVX512   ISA = "avx512"
	NEON     ISA = "neon" // on arm64
)

// Backends lists the backends that work in this process. An OpenBLAS that fails its
// check against Go, or lacks the address space for its buffers, is left out.
func Backends() []Backend {
	if _, _, err := machine.OpenBLAS(); err != nil {
		return []Backend{Go}
	}
	return []Backend{Go, OpenBLAS}
}

// ISAs lists the instruction sets of this build and processor. The last is the default.
func ISAs() []ISA {
	var all []ISA
	for _, s := range simd.Available() {
		all = append(all, ISA(s.String()))
	}
	return all
}

// mostWorkers is more goroutines than any machine has cores for.
const mostWorkers = 1 << 16

// An Option configures a Problem or an Accumulator.
type Option func(*settings)

type settings struct {
	weights     []float64
	names       []string
	noIntercept bool
	workers     int
	backend     Backend
	isa         ISA
}

// WithWeights gives [New] a weight for each row, as in weighted least squares. Rows
// of weight zero are left out, and not counted in n.
func WithWeights(w []float64) Option { return func(s *settings) { s.weights = w } }

// WithoutIntercept fits every model through the origin.
func WithoutIntercept() Option { return func(s *settings) { s.noIntercept = true } }

// WithNames names the columns. Names are stored with the data, and must agree for
// two accumulators to merge.
func WithNames(names []string) Option { return func(s *settings) { s.names = slices.Clone(names) } }

// WithWorkers bounds the goroutines of one call; 0 means GOMAXPROCS. OpenBLAS's
// own threads belong to the process: see OPENBLAS_NUM_THREADS.
func WithWorkers(n int) Option { return func(s *settings) { s.workers = n } }

// WithBackend chooses one of [Backends]. OpenBLAS then runs every blocked factorisation
// and product, and a context is checked only between its calls. "" means the fastest mix
// of those in this build; [Info] says what runs where.
func WithBackend(b Backend) Option { return func(s *settings) { s.backend = b } }

// WithISA chooses one of [ISAs]; "" means the default.
func WithISA(isa ISA) Option { return func(s *settings) { s.isa = isa } }

// Info says how a problem computes.
type Info struct {
	Backend        Backend // OpenBLAS if that may be called, as in the default mix
	OpenBLASKernel string  // such as "Haswell"; empty for the Go backend
	ISA            ISA
	Workers        int
	// What reduces the rows, and what factors large and small models. Go is postsel's own
	// code, in the instruction set ISA.
	Reduction, LargeModels, SmallModels Backend
}

// Describe returns the Info of a problem made with these options.
func Describe(opts ...Option) (Info, error) {
	_, m, err := configure(opts)
	if err != nil {
		return Info{}, err
	}
	return describe(m), nil
}

func describe(m machine.Machine) Info {
	info := Info{Backend: Go, ISA: ISA(m.ISA.String()), Workers: m.Workers, Reduction: Go, LargeModels: Go, SmallModels: Go}
	if m.PrefersC() {
		info.Reduction, info.LargeModels = OpenBLAS, OpenBLAS
	}
	if m.HasC() {
		info.Backend = OpenBLAS
		_, info.OpenBLASKernel, _ = machine.OpenBLAS()
	}
	return info
}

func optionError(cause string) error { return fmt.Errorf("postsel: %w: %s", ErrOption, cause) }

func configure(opts []Option) (settings, machine.Machine, error) {
	var s settings
	for _, opt := range opts {
		if opt != nil {
			opt(&s)
		}
	}
	m := machine.Machine{ISA: simd.Best(), Workers: s.workers}
	if s.workers < 0 || s.workers > mostWorkers {
		return s, m, optionError(fmt.Sprintf("%d workers", s.workers))
	}
	if s.workers == 0 {
		m.Workers = runtime.GOMAXPROCS(0)
	}
	if s.isa != "" {
		var ok bool
		m.ISA, ok = simd.Named(string(s.isa))
		if !ok {
			return s, m, optionError(fmt.Sprintf("instruction set %q is not available; this build and processor have %v", s.isa, ISAs()))
		}
	}
	var c machine.Backend
	switch s.backend {
	case Go:
	case OpenBLAS, "":
		if b, _, err := machine.OpenBLAS(); err == nil {
			c = b
		} else if s.backend == OpenBLAS {
			return s, m, fmt.Errorf("postsel: %w: %w", ErrOption, err)
		}
	default:
		return s, m, optionError(fmt.Sprintf("there is no backend %q; this build has %v", s.backend, Backends()))
	}
	return s, machine.New(m.ISA, m.Workers, c, s.backend == OpenBLAS), nil
}

func (s settings) layout(p int) (reduced.Layout, error) {
	if s.names != nil && len(s.names) != p {
		return reduced.Layout{}, fmt.Errorf("postsel: %w: %d names for %d columns", ErrShape, len(s.names), p)
	}
	return reduced.Layout{P: p, Intercept: !s.noIntercept, Names: s.names}, nil
}
