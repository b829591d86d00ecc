package model_test

import (
	"bytes"
	"os"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

// binaryWeights has six rows of weight 1, and one of weight 0.
var binaryWeights = model.Table{
	{Name: "y", Numbers: []float64{1, 4, 2, 8, 5, 7, 100}},
	{Name: "x", Numbers: []float64{1.1, 3.9, 2.2, 7.7, 5.3, 6.8, 0}},
	{Name: "w", Numbers: []float64{1, 1, 1, 1, 1, 1, 0}},
}

func TestNewWeightsCountAfterWeightsOfZeroAndOne(t *testing.T) {
	o := model.Options{Response: "y", Weights: "w", CV: pointer(0)}
	selected := Must(model.Select(t.Context(), binaryWeights, o))(t)
	if selected.Selection().Intervals.Certified == nil {
		t.Error("the Gaussian guarantee is lost")
	}
	frozen := Must(os.ReadFile("testdata/model-v3-binary-weights.json"))(t)
	reduced := Must(model.Reduce(t.Context(), binaryWeights, o))(t)
	for name, m := range map[string]*model.Model{
		"selected": selected,
		"averaged": Must(model.Average(t.Context(), binaryWeights, o))(t),
		"reduced":  Must(model.Select(t.Context(), reduced, o))(t),
		"frozen":   Must(model.Load(bytes.NewReader(frozen)))(t),
	} {
		if m.Weights() != "" || m.WeightsColumn() != "w" {
			t.Errorf("%s: the weights are %q, from the column %q", name, m.Weights(), m.WeightsColumn())
		}
		rows := model.Table{{Name: "x", Numbers: []float64{3, 3, 3}}, {Name: "w", Numbers: []float64{1, 0.01, 0}}}
		got, notes, err := m.Predict(t.Context(), rows, model.PredictOptions{})
		Check(t, err)
		usual := Must(m.Interval(model.IntervalOptions{}))(t).HalfWidth
		if !Near(got[0].Upper-got[0].Fit, usual) || !Near(got[1].Upper-got[1].Fit, 10*usual) || !Near(got[2].Upper-got[2].Fit, usual) {
			t.Errorf("%s: got %v, and the half-width at weight 1 is %v", name, got, usual)
		}
		if !hasNote(notes, model.NoteNoGuarantee) {
			t.Errorf("%s: got %v", name, notes)
		}
		plain, notes, err := m.Predict(t.Context(), rows[:1], model.PredictOptions{})
		Check(t, err)
		if plain[1].Upper != got[0].Upper || hasNote(notes, model.NoteNoWeights) {
			t.Errorf("%s: rows without weights got %v and %v", name, plain, notes)
		}
	}
}

func TestAModelOfNoColumnsIsNotTooLarge(t *testing.T) {
	table := model.Table{{Name: "y", Numbers: []float64{1, 2, 6}}, {Name: "x", Numbers: []float64{1, -1, 0}}}
	s := Must(model.Select(t.Context(), table, model.Options{Response: "y"}))(t).Selection()
	v := s.Intervals
	if len(s.Selected.Columns) != 0 || !(*v.Certified > 5*v.Plugin) || v.Advice() != model.UseCertified {
		t.Errorf("%v got the advice %s, from %+v", s.Selected.Columns, v.Advice(), v)
	}
}
