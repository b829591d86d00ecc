package verify

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/search"
)

// The sizes of the paper's section 5.
const exampleRows, exampleColumns, exampleBlock, exampleRuns = 2000, 1000, 20, 100

// scenario is a case of section 5. The paper draws β from ARCH processes whose parameters
// it does not give. Here β[j] = √(1 + arch·β[j−1]²)·z[j], with arch and the stream of z
// chosen so that about as many columns are selected as in the paper.
type scenario struct {
	name   string
	arch   float64
	stream uint64
	// The paper's figures. columns is the number of columns selected in the paper's one run. paper has the median and
	// the least coverage of the selected model, and then the median and the least of the lowest coverage along the
	// path.
	columns float64
	paper   [4]float64
	// The ranges in which the two medians are expected.
	selected, path [2]float64
}

var scenarios = []scenario{
	{"sparse", 1.6, 8, 100, [4]float64{0.949, 0.936, 0.931, 0.919}, [2]float64{0.945, 0.953}, [2]float64{0.925, 0.94}},
	{"non-sparse", 0.8, 0, 900, [4]float64{0.942, 0.924, 0.934, 0.918}, [2]float64{0.94, 0.95}, [2]float64{0.925, 0.94}},
}

// spec scales β to a signal-to-noise ratio of five, and the means so that E[y] = √2.
func (s scenario) spec() Spec {
	rng, beta, last := fixed(s.stream), make([]float64, exampleColumns), 0.0
	for j := range beta {
		last = math.Sqrt(1+s.arch*last*last) * rng.NormFloat64()
		beta[j] = last
	}
	covariance := AR1(exampleColumns, 0.5)
	b := mat.NewVecDense(exampleColumns+1, append(slices.Clone(beta), 0))
	floats.Scale(math.Sqrt(5/mat.Inner(b, covariance, b)), beta)
	mean := draw(rng.NormFloat64, exampleColumns)
	floats.Scale(math.Sqrt2/floats.Dot(mean, beta), mean)
	return Spec{Beta: beta, Mean: append(mean, 0), Covariance: covariance}
}

// Path is one run of the paper's section 5, as its Figure 2 shows it. The slices of the
// 51 models run from the intercept alone to all columns.
type Path struct {
	Scenario  string
	Columns   []int
	Estimated []float64 // ρ̂²
	Actual    []float64 // ρ²
	Coverage  []float64 // of the paper's 95% interval
	Selected  int       // the index of the selected model in those slices
	Beta      []float64 // the true coefficients, in the reverse of the order in which their columns were eliminated

	certified float64 // the selected model's coverage with the certified interval
}

// Paths runs section 5 once for the sparse case and once for the non-sparse. Each run is the first of the hundred runs
// of a full suite with the same seed.
func Paths(ctx context.Context, impl Implementation, o Options) ([]Path, error) {
	r, err := newRunner(ctx, impl, o)
	var paths []Path
	for i := 0; i < len(scenarios) && err == nil; i++ {
		var first []Path
		r.setting = scenarios[i].setting()
		first, err = scenarios[i].paths(r, 1)
		paths = append(paths, first...)
	}
	return paths, err
}

func (s scenario) setting() string { return "section 5, " + s.name }

func (s scenario) paths(r *runner, runs int) ([]Path, error) {
	spec := s.spec()
	p, errProcess := NewProcess(spec)
	selector, err := r.newSelector(exampleRows, exampleColumns, exampleBlock, search.Backward)
	err = cmp.Or(errProcess, err)
	if err != nil {
		return nil, err
	}
	return repeat(r, runs, func(_ int, rng *rand.Rand) (Path, error) {
		reg, result, g, err := selector.choose(p.Sample(rng, exampleRows))
		if err != nil {
			return Path{}, err
		}
		path, placed := Path{Scenario: s.name}, make([]bool, exampleColumns)
		var models []kernel.Model
		for _, c := range slices.Backward(result.Models) {
			models = append(models, c.Model)
			path.Columns = append(path.Columns, len(c.Model))
			for _, j := range c.Model {
				if !placed[j] {
					placed[j] = true
					path.Beta = append(path.Beta, spec.Beta[j])
				}
			}
		}
		all, err := r.assess(p, reg, exampleRows, models...)
		path.Estimated = column(all, assessed.estimated)
		path.Actual = column(all, assessed.MeanSquaredError)
		path.Coverage = column(all, func(a assessed) float64 { return a.coverage(infer.TwoSided, q) })
		path.Selected = slices.Index(path.Columns, len(result.Selected.Model))
		path.certified = all[path.Selected].coverage(infer.TwoSided, g.certified)
		return path, err
	})
}

func exampleParts() (parts []part) {
	for _, s := range scenarios {
		parts = append(parts, part{s.setting(), s.run})
	}
	return parts
}

func (s scenario) run(r *runner) error {
	paths, err := s.paths(r, exampleRuns)
	if err != nil {
		return err
	}
	selected := column(paths, func(p Path) float64 { return p.Coverage[p.Selected] })
	least := column(paths, func(p Path) float64 { return slices.Min(p.Coverage) })
	certified := column(paths, func(p Path) float64 { return p.certified })
	r.record(fmt.Sprint("plug-in coverage has its median in ", s.selected), medianWithin(selected, s.selected[0], s.selected[1]))
	r.record(fmt.Sprint("least coverage on the path has its median in ", s.path), medianWithin(least, s.path[0], s.path[1]))
	r.record("certified interval fails at most at the risk", rateAtMost(below(certified, level), len(paths), risk))
	r.figure("median columns selected", median(column(paths, func(p Path) float64 { return float64(p.Columns[p.Selected]) })), s.columns)
	r.figure("median coverage, plug-in", median(selected), s.paper[0])
	r.figure("least coverage, plug-in", slices.Min(selected), s.paper[1])
	r.figure("median of the least coverage on the path", median(least), s.paper[2])
	r.figure("least coverage on any path", slices.Min(least), s.paper[3])
	r.figure("least coverage, certified", slices.Min(certified), 0)
	return nil
}
