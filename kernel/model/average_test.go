package model_test

import (
	"context"
	"errors"
	"math"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

func TestTheDefaultsOfAnAverage(t *testing.T) {
	for _, c := range []struct {
		rows, columns int
		options       model.Options
		criterion     kernel.Criterion
		method        model.Method
	}{
		{100, 22, model.Options{}, kernel.BIC, model.MethodExact},
		{100, 22, model.Options{Precision: 0.001}, kernel.BIC, model.MethodExact},
		{100, 22, model.Options{Timeout: 1}, kernel.BIC, model.MethodSample},
		{100, 22, model.Options{Timeout: 100}, kernel.BIC, model.MethodExact},
		{100, 10, model.Options{Timeout: 1e-9}, kernel.BIC, model.MethodExact},
		{100, 28, model.Options{}, kernel.BIC, model.MethodSample},
		{100, 28, model.Options{G: 100}, kernel.GPrior, model.MethodSample},
		{100, 44, model.Options{}, kernel.BIC, model.MethodSample},
		{100, 44, model.Options{Method: model.MethodSample}, kernel.BIC, model.MethodSample},
		{100, 45, model.Options{}, kernel.GPrior, model.MethodSample},
		{100, 45, model.Options{Method: model.MethodSample}, kernel.GPrior, model.MethodSample},
		{20, 26, model.Options{}, kernel.GPrior, model.MethodSample},
		{54, 41, model.Options{}, kernel.GPrior, model.MethodSample},
		{100, 300, model.Options{MaxSize: pointer(2)}, kernel.BIC, model.MethodExact},
		{100, 300, model.Options{MaxSize: pointer(6)}, kernel.BIC, model.MethodSample},
		{100, 300, model.Options{MaxSize: pointer(7)}, kernel.GPrior, model.MethodSample},
	} {
		c.options.Response, c.options.CV = "y", pointer(0)
		got := Must(model.Average(t.Context(), asTable(Gaussian(Rand(1), c.rows, c.columns, 0.5, 3, 1)), c.options))(t).Averaging()
		if got.Criterion != c.criterion || got.Method != c.method {
			t.Errorf("%+v: got %s and %s", c, got.Criterion, got.Method)
		}
	}
}

// The instruction sets round differently, and that is all. The chains take the same steps.
func TestAnAverageDoesNotDependOnTheMachine(t *testing.T) {
	SkipIfShort(t)
	for name, d := range map[string]Data{
		"exact":     Gaussian(Rand(1), 60, 16, 0.5, 3, 1),
		"41":        Gaussian(Rand(2), 70, 41, 0.7, 8, 2),
		"dependent": Aliased(Rand(3), 150, 3, 12, 0.9, 20),
		"wide":      Gaussian(Rand(4), 40, 150, 0.9, 4, 1),
	} {
		average := func(isa kernel.ISA, workers int) *model.Averaging {
			return Must(model.Average(t.Context(), asTable(d), model.Options{Response: "y", ISA: isa, Workers: workers, CV: pointer(3)}))(t).Averaging()
		}
		want := average("", 1)
		for i, isa := range kernel.ISAs() {
			got := average(isa, 2+5*i)
			if got.Criterion != want.Criterion || got.Method != want.Method || got.Steps != want.Steps || !(math.Abs(got.CV.MSE/want.CV.MSE-1) < 1e-7) {
				t.Errorf("%s, %s: %s, %s, %d steps and an error of %v; want %s, %s, %d and %v", name, isa,
					got.Criterion, got.Method, got.Steps, got.CV.MSE, want.Criterion, want.Method, want.Steps, want.CV.MSE)
			}
			for column, inclusion := range want.Inclusion {
				if !(math.Abs(got.Inclusion[column]-inclusion) < 1e-7) {
					t.Errorf("%s, %s: %s has the inclusion %v, want %v", name, isa, column, got.Inclusion[column], inclusion)
				}
			}
		}
	}
}

// Chains that the usual budget cut off would hold a part of the columns, and state many times the real error.
func TestFoldsReachALargeModel(t *testing.T) {
	SkipIfShort(t)
	d := Gaussian(Rand(1), 1500, 300, 0, 200, 1)
	got := Must(model.Average(t.Context(), asTable(d), model.Options{Response: "y", CV: pointer(4)}))(t).Averaging()
	if !(got.CV.MSE > 1 && got.CV.MSE < 1.5) {
		t.Errorf("the noise has a variance of 1, and the folds state %v", got.CV.MSE)
	}
}

func TestOnlyAPrecisionThatWasAskedForCanBeMissed(t *testing.T) {
	SkipIfShort(t)
	table := asTable(Gaussian(Rand(1), 60, 400, 0.99, 12, 0.3))
	usual := Must(model.Average(t.Context(), table, model.Options{Response: "y", CV: pointer(0)}))(t)
	if hasNote(usual.Notes(), model.NoteImprecise) || hasNote(usual.Notes(), model.NoteDisagree) || !(largestError(usual) > 0.01) {
		t.Errorf("the largest error is %v, and the notes are %v", largestError(usual), usual.Notes())
	}
	precise := Must(model.Average(t.Context(), table, model.Options{Response: "y", CV: pointer(0), Precision: 0.01}))(t)
	if !(largestError(precise) <= 0.01) {
		t.Errorf("the largest error is %v", largestError(precise))
	}
}

func largestError(m *model.Model) (largest float64) {
	for _, spread := range m.Averaging().InclusionError {
		largest = max(largest, spread)
	}
	return largest
}

// The job's own sampling could use any time, and so could that of each fold.
func TestATimeoutLeavesTheFoldsTheirShare(t *testing.T) {
	SkipIfShort(t)
	o := model.Options{Response: "y", Precision: 1e-9, Timeout: 4}
	m := Must(model.Average(t.Context(), asTable(Gaussian(Rand(1), 100, 50, 0.5, 3, 1)), o))(t)
	if got := m.Averaging(); !got.Interrupted || got.CV == nil || !(got.CV.MSE < 1.5) || hasNote(m.Notes(), model.NoteFoldsStopped) {
		t.Errorf("got %+v and %v", got.CV, m.Notes())
	}
}

func TestAnExactAverageThatCannotFinishDoesNotStart(t *testing.T) {
	o := model.Options{Response: "y", Force: true, Timeout: 3600, Progress: func(model.Progress) { t.Fatal("it has started") }}
	_, err := model.Average(t.Context(), asTable(Gaussian(Rand(1), 100, 55, 0.5, 3, 1)), o)
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestALongExactAverageIsAnnouncedBeforeItStarts(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var announced bool
	o := model.Options{Response: "y", Force: true, Workers: 1}
	o.Notify = func(n model.Note) { announced = announced || n.Kind == model.NoteLongAverage }
	o.Progress = func(model.Progress) { cancel() }
	if _, err := model.Average(ctx, asTable(Gaussian(Rand(1), 100, 40, 0.5, 3, 1)), o); !errors.Is(err, context.Canceled) || !announced {
		t.Errorf("got %v; announced: %v", err, announced)
	}
}
