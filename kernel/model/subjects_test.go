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

func TestFoldsRunUnaskedFromThreeSubjects(t *testing.T) {
	for subjects := 2; subjects <= 5; subjects++ {
		all := subjectRows(1, subjects)
		table := model.Table{all[0], all[1], all[31]}
		o := model.Options{Response: "y", Cluster: "subject"}
		unasked := Must(model.Select(t.Context(), table, o))(t).Selection()
		if unasked.UsualFolds != subjects || (unasked.CV != nil) != (subjects >= 3) {
			t.Fatalf("%d subjects: got %+v", subjects, unasked.Report)
		}
		o.CV = pointer(subjects)
		asked := Must(model.Select(t.Context(), table, o))(t).Selection().Intervals
		if v := unasked.Intervals; subjects >= 3 && (v.Default != model.CrossValidated || !v.FromError || *v.CrossValidated != *asked.CrossValidated) {
			t.Errorf("%d subjects: got %+v, want %+v", subjects, v, asked)
		}
	}
}
