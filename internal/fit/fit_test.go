package fit_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/fit"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/fixture/stagetest"
	"github.com/postsel/postsel/internal/plan"
)

func gaussianJob(t *testing.T, rows, columns int) fit.Job {
	d := Gaussian(Rand(1), rows, columns, 0.5, 5, 3)
	return stagetest.JobOf(t, stagetest.Numbers(d.X, d.Y), stagetest.Planning())
}

func TestALongExactAverageSamplesOnlyItsStandardErrors(t *testing.T) {
	j := gaussianJob(t, 60, 14)
	p := Must(j.Input.Average(t.Context(), j.ExactWork(t.Context())))(t)
	want := Must(j.Average(t.Context(), p))(t).Average
	p.SamplesErrors = true
	got := Must(j.Average(t.Context(), p))(t).Average
	if !slices.Equal(got.Inclusion, want.Inclusion) || !slices.Equal(got.Coefficients, want.Coefficients) || slices.Equal(got.StandardErrors, want.StandardErrors) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	for column, spread := range want.StandardErrors {
		if !(math.Abs(got.StandardErrors[column]/spread-1) <= 0.05) {
			t.Errorf("column %d: got %v, want %v", column, got.StandardErrors[column], spread)
		}
	}
}

func TestAnUnaskedExactAverageThatOverrunsIsSampled(t *testing.T) {
	d, o := Gaussian(Rand(1), 100, 40, 0.5, 5, 3), stagetest.Planning()
	o.Timeout = 0.2
	j := stagetest.JobOf(t, stagetest.Numbers(d.X, d.Y), o)
	p := Must(j.Input.Average(t.Context(), j.ExactWork(t.Context())))(t)
	p.Engine = plan.Average
	p.Work = 0.1 // in truth, 2⁴⁰ models take many minutes
	if got := Must(j.Average(t.Context(), p))(t); got.Average.Sampled == nil || got.Fold.Plan.Engine != plan.Sample {
		t.Errorf("got %+v", got.Average)
	}
}

func TestOnlyASelectionStatesThatItIsOneModel(t *testing.T) {
	j := gaussianJob(t, 60, 6)
	const ofTheData = design.PlainColumns | design.IndependentRows | design.EqualWeights | design.HasIntercept | design.FreshHoldout
	if got := stagetest.Select(t, j).Model.Meets(); got != ofTheData|design.OneModel {
		t.Errorf("a selection meets %b", got)
	}
	p := Must(j.Input.Average(t.Context(), j.ExactWork(t.Context())))(t)
	if got := Must(j.Average(t.Context(), p))(t).Model.Meets(); got != ofTheData {
		t.Errorf("an average meets %b", got)
	}
}

func TestAFoldOfAllTheRowsIsTheFitItself(t *testing.T) {
	j := gaussianJob(t, 80, 8)
	p := Must(j.Input.Average(t.Context(), j.ExactWork(t.Context())))(t)
	for _, f := range []fit.Fit{stagetest.Select(t, j), Must(j.Average(t.Context(), p))(t)} {
		again := Must(f.Fold.Fit(t.Context(), j.Reduction))(t)
		_, got, _ := again.Slots()
		_, want, _ := f.Model.Slots()
		if len(want) == 0 || !slices.EqualFunc(got, want, Near) || !f.Fold.HasTime {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestTheTimerEndsTheSearchAndNotTheJob(t *testing.T) {
	stop := make(chan struct{})
	close(stop)
	for want, timer := range map[error]*fit.Timer{
		context.Canceled:         fit.NewTimer(t.Context(), 0, stop),
		context.DeadlineExceeded: fit.NewTimer(t.Context(), 1e-3, nil),
	} {
		select {
		case <-timer.Start().Done():
		case <-time.After(time.Minute):
		}
		if !errors.Is(timer.Start().Err(), want) || timer.Reading().Err() != nil {
			t.Errorf("the search has %v, and the reading %v", timer.Start().Err(), timer.Reading().Err())
		}
		timer.Release()
	}
}
