package covariance_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/covariance"
	"github.com/postsel/postsel/internal/dense"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/machine"
	"github.com/postsel/postsel/internal/reduced"
	"github.com/postsel/postsel/internal/simd"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func printed(c *mat.Dense, format string) *mat.Dense {
	var out mat.Dense
	out.Apply(func(_, _ int, x float64) float64 {
		if format == "float32" {
			return float64(float32(x))
		}
		if format == "float32 as text" {
			x, _ = strconv.ParseFloat(fmt.Sprint(float32(x)), 64)
			return x
		}
		x, _ = strconv.ParseFloat(fmt.Sprintf(format, x), 64)
		return x
	}, c)
	return &out
}

func TestEveryModelIsAsGoodAsTheDigits(t *testing.T) {
	for seed := range Seeds(240) {
		rng := Rand(seed)
		kind, format := []string{"plain", "dependent", "wide", "near-twin", "near-perfect", "one-hot"}[seed%6], []string{"%v", "%.9g", "%.6f", "%.4f", "float32"}[seed/6%5]
		d, delta := Gaussian(rng, 12, 30, 0.3, 3, 1), []float64{1e-13, 1e-8, 1e-6, 1e-4, 3e-7}[seed/6%5]
		if kind == "one-hot" {
			d = Gaussian(rng, 200, 10, 0.3, 3, 1)
			for j := range 6 {
				d.SetColumn(j, func(row []float64) float64 { return float64(1 - min(1, (int(1e6*math.Abs(row[9]))+j)%6)) })
			}
		} else if kind != "wide" {
			d = Design(rng, kind, 60, 10)
		}
		c, means := d.Covariance()
		n, p := d.X.Dims()
		got, want := Must(kernel.FromCovariance(t.Context(), printed(c, format), n, means))(t), d.Problem(t)
		models := append(RandomModels(rng, 30, p, 3), RandomModels(rng, 30, p, 1+seed%8)...)
		if kind == "dependent" || kind == "one-hot" {
			models = append(models, dense.Sequence(p))
		}
		for _, m := range models {
			a, b, tss, norm := Must(got.Fit(t.Context(), m))(t), Must(want.Fit(t.Context(), m))(t), c.At(p, p)*float64(n-1), 1.0
			for i, j := range m {
				norm += math.Abs(b.Coefficients[i]) * math.Sqrt(c.At(j, j)/c.At(p, p))
			}
			// A singular matrix is made so exactly, which moves its entries by more than their rounding.
			bound := delta * norm * norm * tss * map[bool]float64{false: 1, true: float64(p)}[kind != "plain"]
			if !(math.Abs(a.RSS-b.RSS) <= bound) || kind != "near-twin" && a.Rank != b.Rank || kind == "plain" && !(math.Abs(a.Intercept-b.Intercept) <= 10*delta*norm) {
				t.Fatalf("seed %d, %s as %s: got %+v, want %+v", seed, kind, format, a, b)
			}
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for _, c := range []struct {
		cause   string
		rows    int
		entries map[[2]int]float64
		columns []int
	}{
		{"not symmetric", 50, map[[2]int]float64{{1, 4}: 0.31, {4, 1}: 0.35}, []int{1, 4}},
		{"correlation 1.2", 50, map[[2]int]float64{{2, 5}: 1.2, {5, 2}: 1.2}, []int{2, 5}},
		{"semidefinite", 50, map[[2]int]float64{{0, 3}: 0.9, {3, 0}: 0.9, {3, 6}: 0.9, {6, 3}: 0.9, {0, 6}: 0.1, {6, 0}: 0.1}, []int{0, 3, 6}},
		{"negative", 50, map[[2]int]float64{{2, 2}: -1}, []int{2}},
		{"NaN", 50, map[[2]int]float64{{2, 3}: math.NaN()}, []int{2, 3}},
		{"5 rows allow", 5, nil, []int{7}},
	} {
		a := mat.DenseCopyOf(mat.NewDiagDense(8, slices.Repeat([]float64{1}, 8)))
		for at, x := range c.entries {
			a.Set(at[0], at[1], x)
		}
		_, err := kernel.FromCovariance(t.Context(), a, c.rows, nil)
		if fault := new(kernel.CovarianceError); !errors.As(err, &fault) || !errors.Is(err, kernel.ErrCovariance) || !strings.Contains(fault.Cause, c.cause) || !slices.Equal(fault.Columns, c.columns) {
			t.Errorf("want %s in %v, got %v", c.cause, c.columns, err)
		}
	}
}

func TestWithoutMeansThereIsNoIntercept(t *testing.T) {
	d := Gaussian(Rand(1), 50, 6, 0.5, 3, 1)
	c, _ := d.Covariance()
	c.Set(0, 1, c.At(0, 1)*(1+1e-15))
	p := Must(kernel.Load(Must(Must(kernel.FromCovariance(t.Context(), c, 50, nil))(t).MarshalBinary())(t)))(t)
	got, want := Must(search.Auto(t.Context(), p, Unions(t, 6), search.Options{}))(t), Must(search.Auto(t.Context(), d.Problem(t), Unions(t, 6), search.Options{}))(t)
	if fit := Must(p.Fit(t.Context(), got.Selected.Model))(t); p.HasMeans() || !math.IsNaN(fit.Intercept) || !SameModels(got.Models, want.Models) || !Near(got.Selected.Value, want.Selected.Value) {
		t.Errorf("got %+v and %+v, want %+v", fit, got, want)
	}
}

// singular returns rows whose covariance matrix is singular, or nearly, in one of five ways.
func singular(seed int) Data {
	rng := Rand(seed)
	switch seed % 5 {
	case 0:
		return Design(rng, "dependent", 9+rng.IntN(60), 7)
	case 1:
		return Gaussian(rng, 7+rng.IntN(4), 9, 0.5, 3, 1)
	case 2:
		return Design(rng, "near-twin", 40, 7)
	case 3:
		return Design(rng, "near-perfect", 40, 7)
	}
	d := Gaussian(rng, 8+rng.IntN(3), 7, 0, 1, 1)
	for j := range 7 {
		d.SetColumn(6-j, func(row []float64) float64 { return math.Pow(5+row[0]/3, float64(7-j)) })
	}
	return d
}

func correlations(c *mat.Dense) *mat.Dense {
	var r mat.Dense
	r.Apply(func(i, j int, x float64) float64 {
		if x == 0 {
			return 0
		}
		return x / math.Sqrt(c.At(i, i)*c.At(j, j))
	}, c)
	return &r
}

// fromEntries fits a model to the entries of a correlation matrix, and gives their least eigenvalue.
func fromEntries(c *mat.Dense, n int, m kernel.Model) (rss float64, slopes []float64, least float64) {
	k, index := len(m), append(slices.Clone(m), c.RawMatrix().Rows-1)
	part := mat.NewSymDense(k+1, nil)
	for i, a := range index {
		for j, b := range index {
			part.SetSym(i, j, c.At(a, b))
		}
	}
	var eigen mat.EigenSym
	var inverse mat.Dense
	if !eigen.Factorize(part, false) || inverse.Inverse(part) != nil {
		return 0, nil, 0
	}
	for i := range k {
		slopes = append(slopes, -inverse.At(i, k)/inverse.At(k, k))
	}
	return float64(n-1) / inverse.At(k, k), slopes, eigen.Values(nil)[0]
}

func TestSoundModelsGetTheEntriesAsGiven(t *testing.T) {
	checked, corrected := 0, 0
	for seed := range Seeds(300) {
		d := singular(seed)
		c, means := d.Covariance()
		n, p := d.X.Dims()
		c = printed(correlations(c), []string{"%v", "%.6f", "%.3f", "float32", "float32 as text"}[seed/5%5])
		problem := Must(kernel.FromCovariance(t.Context(), c, n, means))(t)
		if seed%2 == 0 {
			problem = Must(kernel.Load(Must(problem.MarshalBinary())(t)))(t)
		}
		if Inside(t, problem).Corrected() {
			corrected++
		}
		models := Collect(t, Unions(t, p, search.MaxSize(4)), 0, 1)
		for i, got := range Scores(t, problem, models...) {
			rss, slopes, least := fromEntries(c, n, models[i])
			if !(least > 0.01) {
				continue
			}
			checked++
			fit := Must(problem.Fit(t.Context(), models[i]))(t)
			if !Near(got.RSS, rss) || !Near(fit.RSS, rss) || got.Rank != len(models[i])+1 || !floats.EqualApprox(fit.Coefficients, slopes, 1e-9) {
				t.Fatalf("seed %d, model %v: got %v and %+v, want %v and %v", seed, models[i], got, fit, rss, slopes)
			}
		}
	}
	if checked < 10*Seeds(300) || corrected < Seeds(300)/4 {
		t.Errorf("only %d sound models, of %d matrices that needed a correction", checked, corrected)
	}
}

func TestTheEntriesAsGivenSurviveMergingAndAnotherResponse(t *testing.T) {
	d := Gaussian(Rand(1), 8, 9, 0.5, 3, 1)
	c, _ := d.Covariance()
	c = printed(correlations(c), "%.3f")
	m := machine.New(simd.Best(), 1, nil, false)
	summary, _, err := covariance.Summarise(t.Context(), m, c.RawMatrix(), 8, make([]float64, 10))
	Check(t, err)
	twice := reduced.Stream{Machine: m, Layout: reduced.Layout{P: 9, Intercept: true}}
	Check(t, errors.Join(twice.Merge(t.Context(), summary), twice.Merge(t.Context(), summary)))
	p := Must(kernel.Load(Must(Must(twice.Data(t.Context()))(t).Encode())(t)))(t)
	other := Must(p.ForResponse(t.Context(), 2, []int{5, kernel.ResponseColumn}))(t)
	for got, r := range map[kernel.Score]float64{Scores(t, p, kernel.Model{4})[0]: c.At(4, 9), Scores(t, other, kernel.Model{1})[0]: c.At(2, 9)} {
		if want := 14 * (1 - r*r); !summary.Corrected() || !Near(got.RSS, want) {
			t.Errorf("got %v, want %v", got.RSS, want)
		}
	}
}

func TestAMatrixSummedInFloat32IsAccepted(t *testing.T) {
	for seed := range Seeds(60) {
		d := singular(seed)
		c, _ := d.Covariance()
		c, rng := correlations(c), Rand(seed)
		c.Apply(func(_, _ int, x float64) float64 { return x + x*1e-7*(2*rng.Float64()-1) }, c)
		for _, format := range []string{"float32", "float32 as text", "%.9g"} {
			if _, err := kernel.FromCovariance(t.Context(), printed(printed(c, "float32"), format), len(d.Y), nil); err != nil {
				t.Errorf("seed %d, %s: %v", seed, format, err)
			}
		}
	}
}
