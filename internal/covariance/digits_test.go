package covariance_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// printedInTwoWays returns a matrix whose entries have the format coarse, but for those that are to be fine.
func printedInTwoWays(c *mat.Dense, coarse, fine string, isFine func(i, j int) bool) *mat.Dense {
	out, finely := printed(c, coarse), printed(c, fine)
	out.Apply(func(i, j int, x float64) float64 {
		if isFine(i, j) {
			return finely.At(i, j)
		}
		return x
	}, out)
	return out
}

func TestEntriesMayHaveDifferentDigits(t *testing.T) {
	checked := 0
	for seed := range Seeds(240) {
		d := singular(seed)
		c, means := d.Covariance()
		n, p := d.X.Dims()
		isFine := []func(i, j int) bool{
			func(i, j int) bool { return i == p || j == p },
			func(i, j int) bool { return i+j == 1 },
			func(i, j int) bool { return i < 4 && j < 4 },
			func(i, j int) bool { return (i+j)%2 == 1 },
		}[seed/5%4]
		formats := [][2]string{{"%.3f", "%v"}, {"%.3f", "%.6f"}, {"%.5g", "%.10g"}}[seed/20%3]
		c = printedInTwoWays(correlations(c), formats[0], formats[1], isFine)
		problem, err := kernel.FromCovariance(t.Context(), c, n, means)
		if err != nil {
			t.Errorf("seed %d, %s: %v", seed, formats, err)
			continue
		}
		for _, m := range Collect(t, Unions(t, p, search.MaxSize(3)), 0, 1) {
			rss, slopes, least := fromEntries(c, n, m)
			if !(least > 0.02) { // which is sound even beside two decimals
				continue
			}
			checked++
			if fit := Must(problem.Fit(t.Context(), m))(t); !Near(fit.RSS, rss) || !floats.EqualApprox(fit.Coefficients, slopes, 1e-9) {
				t.Fatalf("seed %d, model %v: got %+v, want %v and %v", seed, m, fit, rss, slopes)
			}
		}
	}
	if checked < 10*Seeds(240) {
		t.Errorf("only %d sound models", checked)
	}
}

func TestTheLongerOfTwoCopiesCounts(t *testing.T) {
	d := Gaussian(Rand(1), 50, 4, 0.5, 3, 1)
	c, _ := d.Covariance()
	c = correlations(c)
	halves := printedInTwoWays(c, "%.3f", "%v", func(i, j int) bool { return i <= j })
	want, _, _ := fromEntries(c, 50, kernel.Model{0, 1, 2, 3})
	if got := Scores(t, Must(kernel.FromCovariance(t.Context(), halves, 50, nil))(t), kernel.Model{0, 1, 2, 3})[0]; !Near(got.RSS, want) {
		t.Errorf("got %v, want %v", got.RSS, want)
	}
}

// The correlations of three vectors in a plane are singular, so a small change makes them impossible. Their
// correlations with the other columns are 0, which may be read as coarsely rounded.
func TestACoarseEntryExcusesNoFaultAmongFineOnes(t *testing.T) {
	for _, change := range []float64{1e-3, 1e-5} {
		a := mat.DenseCopyOf(mat.NewDiagDense(8, slices.Repeat([]float64{1}, 8)))
		for at, r := range map[[2]int]float64{{1, 3}: math.Cos(0.4), {3, 6}: math.Cos(0.7), {1, 6}: math.Cos(1.1) - change} {
			a.Set(at[0], at[1], r)
			a.Set(at[1], at[0], r)
		}
		_, err := kernel.FromCovariance(t.Context(), a, 50, nil)
		if fault := new(kernel.CovarianceError); !errors.As(err, &fault) || fmt.Sprint(fault.Columns) != "[1 3 6]" {
			t.Errorf("a change of %v: got %v", change, err)
		}
	}
}
