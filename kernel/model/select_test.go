package model_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

// The powers of a trajectory's coordinates stand in for each other, so backward search drops a true term early.
func TestAutoFindsTheTermsOfTheLorenzSystem(t *testing.T) {
	d := ReadCSV(t, "testdata/lorenz.csv", "y")
	table := model.Table{{Name: "y", Numbers: d.Y}}
	for j, name := range d.Names {
		table = append(table, model.Column{Name: name, Numbers: mat.Col(nil, j, d.X)})
	}
	formula := strings.TrimSpace(string(Must(os.ReadFile("testdata/lorenz-formula.txt"))(t)))
	o := model.Options{Formula: formula, Hierarchy: model.HierarchyNone, Criterion: kernel.BIC}
	got := Must(model.Select(t.Context(), table, o))(t).Selection().Selected
	if !slices.Equal(got.Columns, []string{"c", "b:a"}) || !(math.Abs(*got.Value-5673.3) < 0.05) {
		t.Errorf("selected %v, with a BIC of %v", got.Columns, *got.Value)
	}
}

func TestFewRowsForTheColumnsChangeTheDefaultCriterion(t *testing.T) {
	for _, c := range []struct {
		rows        int
		asked, want kernel.Criterion
	}{{119, "", kernel.EBIC}, {120, "", kernel.Rho2}, {119, kernel.Rho2, kernel.Rho2}} {
		table := tableOf(Gaussian(Rand(1), c.rows, 60, 0.3, 3, 1))
		m := Must(model.Select(t.Context(), table, model.Options{Response: "y", Criterion: c.asked, CV: pointer(0)}))(t)
		if got, noted := m.Selection().Criterion, hasNote(m.Notes(), model.NoteCriterion); got != c.want || noted != (got != kernel.Rho2) {
			t.Errorf("%+v: got %s, and the notes %v", c, got, m.Notes())
		}
	}
}

// A fold has fewer rows than the job, and by itself would take another criterion.
func TestFoldsKeepTheJobsDefaultCriterion(t *testing.T) {
	table := tableOf(Gaussian(Rand(1), 48, 24, 0.3, 12, 3))
	var errs []float64
	for _, criterion := range []kernel.Criterion{"", kernel.Rho2, kernel.EBIC} {
		o := model.Options{Response: "y", Criterion: criterion, CV: pointer(4)}
		errs = append(errs, Must(model.Select(t.Context(), table, o))(t).Selection().CV.MSE)
	}
	if errs[0] != errs[1] || errs[0] == errs[2] {
		t.Errorf("the errors by default, by rho2 and by ebic are %v", errs)
	}
}

func TestNoDefaultOfSelectDependsOnTheMachine(t *testing.T) {
	SkipIfShort(t)
	tangled, _ := Awkward(Rand(1), 240, 70, "twin+indicators+powers")
	seen := map[string]bool{}
	for name, d := range map[string]Data{
		"each size":   Gaussian(Rand(1), 90, 30, 0.5, 5, 1),
		"overall":     Gaussian(Rand(1), 700, 70, 0, 35, 1),
		"unproven":    Gaussian(Rand(1), 240, 110, 0.9, 30, 10),
		"few rows":    Gaussian(Rand(1), 130, 80, 0.999, 8, 0.1),
		"tangled":     tangled,
		"wide":        Gaussian(Rand(1), 40, 300, 0.95, 3, 0.5),
		"small, wide": Gaussian(Rand(1), 15, 22, 0.3, 2, 1),
	} {
		var first string
		for i, workers := range []int{1, 2, 8} {
			o := model.Options{Response: "y", Workers: workers, ISA: kernel.ISAs()[i%len(kernel.ISAs())]}
			s := Must(model.Select(t.Context(), tableOf(d), o))(t).Selection()
			got := fmt.Sprint(s.Criterion, s.Search, s.Listing, s.Optimal, len(s.Models), s.Selected.Columns, s.Intervals.Default)
			if s.CV != nil {
				got += fmt.Sprintf(", %d folds with an error of %.6g", s.CV.Folds, s.CV.MSE)
			}
			if i == 0 {
				first = got
			}
			if got != first {
				t.Errorf("%s: %s, but with %d workers and %s, %s", name, first, workers, o.ISA, got)
			}
			seen[fmt.Sprint(s.Optimal, s.Listing)] = true
		}
	}
	if len(seen) < 3 {
		t.Errorf("the tables give only %v", seen)
	}
}

// endless is a source that gives its rows again and again.
type endless struct{ model.Table }

func (e endless) Read(ctx context.Context, q model.Query, emit func(model.Block) error) error {
	for {
		if err := e.Table.Read(ctx, q, emit); err != nil {
			return err
		}
	}
}

func TestTheTimeoutHoldsWhileTermsAreComputed(t *testing.T) {
	table := tableOf(Gaussian(Rand(1), 100, 3, 0, 2, 1))
	o := model.Options{Formula: "y ~ .^2", Timeout: 1e-9}
	_, err := model.Select(t.Context(), endless{table}, o)
	if fault := new(model.Error); !errors.As(err, &fault) || !slices.Equal(fault.Options, []string{"timeout"}) {
		t.Errorf("got %v", err)
	}
	if s := Must(model.Select(t.Context(), table, o))(t).Selection(); !s.Interrupted {
		t.Errorf("a small table gives %+v", s)
	}
}
