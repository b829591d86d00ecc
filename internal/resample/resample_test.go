package resample_test

import (
	"context"
	"errors"
	"math"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/fit"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/fixture/stagetest"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/internal/resample"
	"github.com/postsel/postsel/kernel/infer"
)

// split reduces the training rows of a source, as a job does.
func split(t *testing.T, source *stagetest.Source, o resample.Options) (*resample.Split, fit.Job, error) {
	o.Machine, o.Level, o.Risk = stagetest.Machine, 0.95, 0.05
	book := new(notes.Book)
	s := resample.NewSplit(source, o, book)
	j := stagetest.Job(t, ingest.Reducer{Rows: s.Training, Options: stagetest.Ingesting(), Book: book, Watch: s.Watch}, stagetest.Planning())
	return s, j, s.Check(t.Context(), j.Reduction.Design)
}

// meanOf is a fit whose residuals are known: the model of no columns.
func meanOf(ctx context.Context, rows *design.Reduction) (design.Model, error) {
	problem, err := rows.Problem()
	if err != nil {
		return design.Model{}, err
	}
	coefficients, err := problem.Fit(ctx, nil)
	if err != nil {
		return design.Model{}, err
	}
	return rows.Model(ctx, coefficients, design.Origin{})
}

func TestAFoldSeesEveryRowButItsOwn(t *testing.T) {
	const folds = 7
	for _, columns := range []int{2, 40} { // the folds of the first are merged, and of the second reduced anew
		d := Gaussian(Rand(1), 100, columns, 0, 1, 1)
		s, _, err := split(t, stagetest.Numbers(d.X, d.Y), resample.Options{Folds: folds, Seed: 3})
		Check(t, err)
		if s.FoldRows().AreMerged != (columns == 2) {
			t.Errorf("%d columns: got %+v", columns, s.FoldRows())
		}
		got := Must(s.CrossValidate(t.Context(), t.Context(), fit.Fold{Fit: meanOf, HasTime: true}, folds))(t)

		dealer := design.NewFolds(folds, 3)
		var sums, counts [folds]float64
		for i, y := range d.Y {
			sums[dealer.Of(i)] += y
			counts[dealer.Of(i)]++
		}
		want := 0.0
		for i, y := range d.Y {
			want += math.Pow(y-(floats.Sum(d.Y)-sums[dealer.Of(i)])/(100-counts[dealer.Of(i)]), 2) / 100
		}
		if !Near(got.MSE, want) || got.Rows != 100 {
			t.Errorf("%d columns: got %v on %d rows, want %v", columns, got.MSE, got.Rows, want)
		}
	}
}

func TestOnlyFoldsThatWereAskedForFailTheJob(t *testing.T) {
	d := Gaussian(Rand(1), 50, 2, 0, 1, 1)
	errFit := errors.New("no fit")
	var once sync.Once
	failing := func(context.Context, *design.Reduction) (design.Model, error) { return design.Model{}, errFit }
	for asked, want := range map[int]error{0: nil, 5: errFit} {
		s, _, err := split(t, stagetest.Numbers(d.X, d.Y), resample.Options{Folds: asked})
		Check(t, err)
		if got, err := s.CrossValidate(t.Context(), t.Context(), fit.Fold{Fit: failing, HasTime: true}, 5); got != nil || !errors.Is(err, want) {
			t.Errorf("%d asked: got %v and %v", asked, got, err)
		}
	}
	s, j, err := split(t, stagetest.Numbers(d.X, d.Y), resample.Options{Folds: 5})
	Check(t, err)
	timed, stop := context.WithCancel(t.Context())
	defer stop()
	stopping := func(ctx context.Context, rows *design.Reduction) (design.Model, error) {
		once.Do(stop)
		return meanOf(context.WithoutCancel(ctx), rows)
	}
	got, err := s.CrossValidate(t.Context(), timed, fit.Fold{Fit: stopping, HasTime: true}, 5)
	if said := j.Input.Book.Notes; got != nil || err != nil || len(said) != 1 || said[0].Kind != "folds_stopped" {
		t.Errorf("stopped folds gave %v, %v and %v", got, err, said)
	}
}

func TestHeldOutRowsAreNotFitted(t *testing.T) {
	d := Gaussian(Rand(1), 400, 2, 0, 1, 1)
	s, j, err := split(t, stagetest.Numbers(d.X, d.Y), resample.Options{Holdout: 0.25, Seed: 5})
	Check(t, err)
	m := Must(meanOf(t.Context(), j.Reduction))(t)
	got := Must(s.Try(t.Context(), j.Reduction.Design, &m))(t)

	isHeld := design.Split(0.25, 5)
	var trained, residuals []float64
	for i, y := range d.Y {
		if isHeld(i) {
			residuals = append(residuals, y)
		} else {
			trained = append(trained, y)
		}
	}
	floats.AddConst(-floats.Sum(trained)/300, residuals)
	want := Must(infer.HeldOut(residuals, 0.95, infer.TwoSided, math.Log(0.05)))(t).HalfWidth
	if width := Must(m.Holdout.HalfWidth(0.95, infer.TwoSided, 0.05))(t); got.Rows != 100 || !Near(*got.MSE, floats.Dot(residuals, residuals)/100) || !Near(width, want) {
		t.Errorf("got %+v and %v, want %v", got, width, want)
	}
	if _, _, err := split(t, stagetest.Numbers(d.X, d.Y), resample.Options{Holdout: 0.1}); !errors.Is(err, infer.ErrUnbounded) {
		t.Errorf("40 held-out rows gave %v", err)
	}
}
