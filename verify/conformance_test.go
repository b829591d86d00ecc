package verify

import (
	"flag"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/kernel"
)

var (
	full = flag.Bool("full", false, "run the full suite")
	seed = flag.Uint64("seed", 1, "the seed of the suite")
)

// regressWith makes a function an Implementation.
type regressWith func(x *mat.Dense, y []float64) (Regression, error)

func (f regressWith) Regress(x *mat.Dense, y []float64) (Regression, error) { return f(x, y) }

// TestConformance runs the suite on each backend, and on each instruction set with
// assembly. The portable one has its turn where it is the only one, as under purego.
func TestConformance(t *testing.T) {
	fixture.Machines(t, func(t *testing.T, opts ...kernel.Option) {
		if fixture.Must(kernel.Describe(opts...))(t).ISA == kernel.Portable && len(kernel.ISAs()) > 1 && !*full {
			t.Skip("runs with -full or -tags purego")
		}
		o := Options{Full: *full, Seed: *seed, Progress: func(done, total int, part string) { t.Logf("%d/%d %s", done+1, total, part) }}
		report := fixture.Must(Run(t.Context(), Kernel(opts...), o))(t)
		for _, c := range report.Checks {
			if !c.Passed {
				t.Errorf("%+v", c)
			}
		}
		if !report.Passed || len(report.Checks) < 100 {
			t.Errorf("passed: %v, with %d checks", report.Passed, len(report.Checks))
		}
	})
}

func TestSettingsReachEveryRoute(t *testing.T) {
	var problems []*score.Problem
	var lock sync.Mutex
	recording := regressWith(func(x *mat.Dense, y []float64) (Regression, error) {
		p, err := kernel.New(x, y)
		lock.Lock()
		defer lock.Unlock()
		problems = append(problems, fixture.Inside(t, p))
		return p, err
	})
	for _, s := range lawSettings() {
		s.samples = 2
		fixture.Check(t, s.run(fixture.Must(newRunner(t.Context(), recording, Options{}))(t)))
	}
	type way struct {
		route        string
		safe, stored bool
	}
	reached := map[way]bool{}
	for _, d := range problems {
		for _, route := range score.Routes() {
			if d.Scored(route) > 0 {
				reached[way{route, d.Safe, d.HasGram()}] = true
			}
		}
	}
	want := []way{{"lanes", false, true}, {"lanes", false, false}, {"chain", false, true}, {"qr", false, true}}
	for _, route := range score.Routes()[:len(score.Routes())-1] {
		want = append(want, way{route, true, true})
	}
	for _, w := range want {
		if !reached[w] {
			t.Errorf("no setting reaches %+v", w)
		}
	}
}

func TestWorkersDoNotChangeTheReport(t *testing.T) {
	some := append(lawParts()[4:6], guaranteeParts()[2])
	report := func(seed uint64, workers int) Report {
		return fixture.Must(run(t.Context(), Kernel(), Options{Seed: seed, Workers: workers}, some))(t)
	}
	if one := report(7, 1); !reflect.DeepEqual(one, report(7, 5)) || reflect.DeepEqual(one.Checks, report(8, 5).Checks) {
		t.Error("the report must depend on the seed, and not on the workers")
	}
}

func TestTheDefaultRunsEveryBackend(t *testing.T) {
	parts := otherBackendParts(Kernel())
	onOpenBLAS := len(parts) > 0 && strings.HasSuffix(parts[len(parts)-1].name, "on openblas")
	if onOpenBLAS != slices.Contains(kernel.Backends(), kernel.OpenBLAS) || len(otherBackendParts(Kernel(kernel.WithBackend(kernel.Go)))) > 0 {
		t.Errorf("%d more parts for the backends %v", len(parts), kernel.Backends())
	}
}
