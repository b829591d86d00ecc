package verify

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/parallel"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/model"
)

// Implementation is least squares with an intercept, to be verified. Its methods are
// called from several goroutines at once, each with its own data.
type Implementation interface {
	Regress(x *mat.Dense, y []float64) (Regression, error)
}

// Regression is one data set in an Implementation. A *kernel.Problem is one. The
// suite takes each RSS and rank from Score, and only coefficients from Fit.
type Regression interface {
	Score(ctx context.Context, dst []kernel.Score, models []kernel.Model) error
	Fit(ctx context.Context, model kernel.Model) (kernel.Fit, error)
}

// Kernel returns package kernel, with these options, as an Implementation. If the options name no backend and the build
// has several, the suite tests Proposition 2.1 on each backend.
func Kernel(opts ...kernel.Option) Implementation {
	return kernelWith(append([]kernel.Option{kernel.WithWorkers(1)}, opts...))
}

type kernelWith []kernel.Option

func (k kernelWith) Regress(x *mat.Dense, y []float64) (Regression, error) {
	return kernel.New(x, y, k...)
}

// Options configure a run. The report depends on Full and Seed alone.
type Options struct {
	// Full draws ten times the samples, and adds the paper's section 5 and the study of
	// data that is not Gaussian.
	Full    bool
	Seed    uint64
	Workers int // 0 means GOMAXPROCS
	// Progress, if set, is called before each part of the suite, with the number of parts that are done and the total number.
	Progress func(done, total int, part string)
}

// Check is one test of one law.
type Check struct {
	Law       string  `json:"law"`
	Setting   string  `json:"setting"`
	Test      string  `json:"test"`
	Statistic float64 `json:"statistic"`
	P         float64 `json:"p_value"`
	Passed    bool    `json:"passed"`
}

// Figure is a measured number that no check depends on.
type Figure struct {
	Setting string  `json:"setting"`
	Name    string  `json:"name"`
	Value   float64 `json:"value"`
	Paper   float64 `json:"paper,omitempty"` // the paper's value, if the paper has one
}

// Report is the outcome of a run.
type Report struct {
	Seed      uint64   `json:"seed"`
	Full      bool     `json:"full"`
	Passed    bool     `json:"passed"`
	Threshold float64  `json:"threshold"` // a check fails at a p-value below this
	Checks    []Check  `json:"checks"`
	Figures   []Figure `json:"figures"`
}

// falseAlarm is the chance that a right implementation fails a run.
const falseAlarm = 0.001

// Run runs the conformance suite. An error means that the suite could not be run to its end; a wrong result is a Report
// that has not Passed.
func Run(ctx context.Context, impl Implementation, o Options) (Report, error) {
	return run(ctx, impl, o, slices.Concat(parts(o.Full), otherBackendParts(impl)))
}

// part is a setting of the suite.
type part struct {
	name string
	run  func(*runner) error
}

func parts(full bool) []part {
	all := slices.Concat(lawParts(), guaranteeParts(), holdoutParts(heldOut{interval: infer.HeldOut}), []part{foldsPart(model.Select)})
	if full {
		all = slices.Concat(all, exampleParts(), robustnessParts())
	}
	return all
}

// otherBackendParts tests Proposition 2.1 again, on each backend that the default mix of
// package kernel does not stand for.
func otherBackendParts(impl Implementation) (parts []part) {
	opts, ours := impl.(kernelWith)
	probe, err := kernel.New(mat.NewDense(1, 1, nil), []float64{0}, opts...)
	d, errOpen := (*score.Handle)(probe).Open()
	if !ours || err != nil || errOpen != nil || !d.HasC() || d.OnlyC() {
		return nil
	}
	for _, backend := range kernel.Backends() {
		if backend == kernel.Go && !d.PrefersC() {
			continue
		}
		named := append(slices.Clone(opts), kernel.WithBackend(backend))
		for _, p := range lawParts() {
			parts = append(parts, part{fmt.Sprintf("%s, on %s", p.name, backend), func(r *runner) error {
				r.impl = named
				return p.run(r)
			}})
		}
	}
	return parts
}

func run(ctx context.Context, impl Implementation, o Options, parts []part) (Report, error) {
	r, err := newRunner(ctx, impl, o)
	if err != nil {
		return Report{}, err
	}
	for i, p := range parts {
		r.impl, r.setting = impl, p.name
		if o.Progress != nil {
			o.Progress(i, len(parts), p.name)
		}
		if err := p.run(r); err != nil {
			return Report{}, fmt.Errorf("%s: %w", p.name, err)
		}
	}
	report := r.report
	report.Passed = true
	report.Threshold = falseAlarm / float64(len(report.Checks))
	for i, c := range report.Checks {
		report.Checks[i].Passed = c.P >= report.Threshold
		report.Passed = report.Passed && report.Checks[i].Passed
	}
	return report, nil
}

// runner is a run under way.
type runner struct {
	ctx     context.Context
	impl    Implementation
	workers int
	setting string
	report  Report
}

func newRunner(ctx context.Context, impl Implementation, o Options) (*runner, error) {
	if impl == nil || o.Workers < 0 {
		return nil, errors.New("postsel: verify needs an implementation, and a number of workers that is not negative")
	}
	if o.Workers == 0 {
		o.Workers = runtime.GOMAXPROCS(0)
	}
	return &runner{ctx: ctx, impl: impl, workers: o.Workers, report: Report{Seed: o.Seed, Full: o.Full}}, nil
}

// samples scales the quick suite's number of samples.
func (r *runner) samples(quick int) int {
	if r.report.Full {
		return 10 * quick
	}
	return quick
}

// repeat returns the results of count trials. Each has its own stream of random numbers, which depends on the seed, the
// setting and the trial's number.
func repeat[T any](r *runner, count int, trial func(i int, rng *rand.Rand) (T, error)) ([]T, error) {
	results := make([]T, count)
	err := parallel.For(r.ctx, r.workers, count, func(_, i int) (err error) {
		key := sha256.Sum256(fmt.Append(nil, r.report.Seed, i, "/", r.setting))
		results[i], err = trial(i, rand.New(rand.NewChaCha8(key)))
		return err
	})
	return results, err
}

// column returns one number from each result.
func column[T any](results []T, value func(T) float64) []float64 {
	values := make([]float64, len(results))
	for i, result := range results {
		values[i] = value(result)
	}
	return values
}

func (r *runner) record(law string, o outcome) {
	if !(math.Abs(o.statistic) <= math.MaxFloat64 && o.p >= 0) { // NaN fails, and JSON has no room for it
		o.test += ", on values that are not finite"
		o.statistic = 0
		o.p = 0
	}
	r.report.Checks = append(r.report.Checks, Check{Law: law, Setting: r.setting, Test: o.test, Statistic: o.statistic, P: min(1, o.p)})
}

func (r *runner) figure(name string, value, paper float64) {
	if math.Abs(value) <= math.MaxFloat64 {
		r.report.Figures = append(r.report.Figures, Figure{r.setting, name, value, paper})
	}
}

// fixed returns a generator for the constants of a setting, which no seed changes.
func fixed(stream uint64) *rand.Rand { return rand.New(rand.NewPCG(2009, stream)) }
