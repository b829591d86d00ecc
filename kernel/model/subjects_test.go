package model_test

import (
	"math"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

// Student's 97.5% point for 9 degrees of freedom is 2.262157.
func TestFewSubjectsGetTheErrorThatWasMeasured(t *testing.T) {
	fresh, covered := subjectRows(100, 500), 0.0
	const samples = 20
	for seed := range samples {
		table := subjectRows(seed, 10)[:4:4]
		table = append(table, subjectRows(seed, 10)[31])
		m := Must(model.Select(t.Context(), table, model.Options{Response: "y", Cluster: "subject", CV: pointer(10)}))(t)
		s := m.Selection()
		v := s.Intervals
		if v.Default != model.CrossValidated || !v.FromError || !hasNote(m.Notes(), model.NoteAssumptions) {
			t.Fatalf("got %+v and %v", v, m.Notes())
		}
		want := 2.262157 * math.Sqrt(s.CV.MSE)
		for i, observed := range s.CV.Observed {
			want = max(want, math.Abs(observed-s.CV.Predicted[i]))
		}
		if !(math.Abs(*v.CrossValidated/want-1) < 1e-6) {
			t.Errorf("seed %d: the half-width is %v, want %v", seed, *v.CrossValidated, want)
		}
		predictions, _, err := m.Predict(t.Context(), fresh, model.PredictOptions{})
		Check(t, err)
		for i, p := range predictions {
			if y := fresh[0].Numbers[i]; y >= p.Lower && y <= p.Upper {
				covered += 1 / float64(samples*len(predictions))
			}
		}
	}
	if !(covered >= 0.93) {
		t.Errorf("the intervals cover %v", covered)
	}
}
