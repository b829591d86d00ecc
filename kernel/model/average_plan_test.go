package model

import (
	"math"
	"slices"
	"testing"

	"github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/search"
)

func TestALongExactAverageSamplesOnlyItsStandardErrors(t *testing.T) {
	problem := fixture.Gaussian(fixture.Rand(1), 60, 14, 0.5, 5, 3).Problem(t)
	plan := averagePlan{family: fixture.Unions(t, 14), options: search.Options{StandardErrors: true}}
	want := fixture.Must(plan.run(t.Context(), problem))(t)
	plan.samplesErrors = true
	got := fixture.Must(plan.run(t.Context(), problem))(t)
	if !slices.Equal(got.Inclusion, want.Inclusion) || !slices.Equal(got.Coefficients, want.Coefficients) || slices.Equal(got.StandardErrors, want.StandardErrors) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	for column, spread := range want.StandardErrors {
		if !(math.Abs(got.StandardErrors[column]/spread-1) <= 0.05) {
			t.Errorf("column %d: got %v, want %v", column, got.StandardErrors[column], spread)
		}
	}
}
