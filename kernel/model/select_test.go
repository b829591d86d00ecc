package model_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

// lorenz returns the monomials of a trajectory of the Lorenz system up to degree five, with the noisy rate of its third
// coordinate as the response.
func lorenz(rows int) model.Table {
	const step, stepsPerRow, degree = 0.001, 5, 5
	rng := Rand(1)
	var y []float64
	var points [][3]float64
	for a, b, c := -8.0, 8.0, 27.0; len(y) < rows; {
		y = append(y, a*b-8.0/3*c+rng.NormFloat64())
		points = append(points, [3]float64{a, b, c})
		for range stepsPerRow {
			a, b, c = a+step*10*(b-a), b+step*(a*(28-c)-b), c+step*(a*b-8.0/3*c)
		}
	}
	table := model.Table{{Name: "y", Numbers: y}}
	for i := range degree + 1 {
		for j := range degree + 1 - i {
			for k := range degree + 1 - i - j {
				column := model.Column{Name: fmt.Sprintf("a%db%dc%d", i, j, k)}
				for _, p := range points {
					column.Numbers = append(column.Numbers, math.Pow(p[0], float64(i))*math.Pow(p[1], float64(j))*math.Pow(p[2], float64(k)))
				}
				table = append(table, column)
			}
		}
	}
	return slices.Delete(table, 1, 2) // the constant
}

// The powers of a trajectory's coordinates stand in for each other, so backward search drops a true term early.
func TestAutoIsUnbeatenOnTheLorenzSystem(t *testing.T) {
	SkipIfShort(t)
	misled := 0
	for _, rows := range []int{250, 500, 2000} {
		table := lorenz(rows)
		selectBy := func(search model.Search) model.Fitted {
			o := model.Options{Response: "y", Criterion: kernel.BIC, Search: search, CV: pointer(0)}
			return Must(model.Select(t.Context(), table, o))(t).Selection().Selected
		}
		auto := selectBy(model.Auto)
		for _, search := range []model.Search{model.Forward, model.Backward, model.Stepwise} {
			rival := selectBy(search)
			if !(*auto.Value <= *rival.Value+1e-6) {
				t.Errorf("%d rows: auto selected %v, and %s search %v", rows, auto.Columns, search, rival.Columns)
			}
			if search == model.Backward && *rival.Value > *auto.Value+1 {
				misled++
			}
		}
	}
	if misled == 0 {
		t.Error("backward search does as well as auto on every table")
	}
}

// Only the path of pairs finds two columns that nearly cancel, and folds take that path only if the job tells them to.
func TestFoldsLearnFromTheJobsSearch(t *testing.T) {
	d := Gaussian(Rand(1), 60, 200, 0, 0, 0.05)
	for i := range d.Y {
		row := d.X.RawRowView(i)
		d.Y[i] += row[1]
		row[1] = row[1]/100 - row[0]
	}
	s := Must(model.Select(t.Context(), tableOf(d), model.Options{Response: "y"}))(t).Selection()
	if len(s.Selected.Columns) != 2 || !(s.CV.MSE < 0.01) {
		t.Errorf("selected %v, with the folds %+v", s.Selected.Columns, s.CV)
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
	machines := []model.Options{{Response: "y", Workers: 1}}
	for i, isa := range kernel.ISAs() {
		machines = append(machines, model.Options{Response: "y", Workers: 2 + 3*i, ISA: isa})
	}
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
		for i, o := range machines {
			s := Must(model.Select(t.Context(), tableOf(d), o))(t).Selection()
			got := fmt.Sprint(s.Criterion, s.Search, s.Listing, s.Optimal, len(s.Models), s.Selected.Columns, s.Intervals.Default)
			if s.CV != nil {
				got += fmt.Sprintf(", %d folds with an error of %.6g", s.CV.Folds, s.CV.MSE)
			}
			if i == 0 {
				first = got
			}
			if got != first {
				t.Errorf("%s: %s, but with %d workers and %s, %s", name, first, o.Workers, o.ISA, got)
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
