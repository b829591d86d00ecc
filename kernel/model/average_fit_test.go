package model_test

import (
	"math"
	"slices"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

// The fold that has the only gap trains on a constant indicator. It would read the gap as the year 0.
func TestAFoldOfAnAverageDoesNotPredictItsOnlyGap(t *testing.T) {
	for _, columns := range []int{4, 70} {
		d := Gaussian(Rand(1), 60, columns, 0, 0, 1)
		for i := range d.Y {
			d.Y[i] += 3 * d.X.At(i, 0)
		}
		d.SetColumn(0, func(row []float64) float64 { return 2000 + row[0] })
		d.X.Set(7, 0, math.NaN())
		m := Must(model.Average(t.Context(), asTable(d), model.Options{Response: "y", Missing: model.MissingKeep, CV: pointer(5)}))(t)
		if cv := m.Averaging().CV; cv.Unpredicted != 1 || !(cv.MSE < 2) {
			t.Errorf("%d columns: %d rows got no prediction, and the error is %v", columns, cv.Unpredicted, cv.MSE)
		}
	}
}

// A level of one row is a constant indicator in its fold, or, as the baseline, leaves the others to sum to 1.
func TestALevelsNameDoesNotChangeAnAveragesError(t *testing.T) {
	for _, columns := range []int{3, 70} {
		d := Gaussian(Rand(2), 60, columns, 0, 1, 1)
		var errors []float64
		for _, name := range []string{"a", "z"} {
			y, levels := slices.Clone(d.Y), make([]string, len(d.Y))
			for i := range levels {
				levels[i] = []string{"m", "n"}[i%2]
				y[i] += 5 * float64(i%2)
			}
			levels[11], y[11] = name, 100
			table := append(asTable(Data{X: d.X, Y: y}), model.Column{Name: "g", Text: levels})
			o := model.Options{Response: "y", CV: pointer(5), MaxSize: pointer(4), Method: model.MethodExact}
			cv := Must(model.Average(t.Context(), table, o))(t).Averaging().CV
			if cv.Unpredicted != 1 {
				t.Errorf("%d columns, the level %s: %d rows got no prediction", columns, name, cv.Unpredicted)
			}
			errors = append(errors, cv.MSE)
		}
		if !(math.Abs(errors[0]/errors[1]-1) < 1e-6) {
			t.Errorf("%d columns: the errors are %v", columns, errors)
		}
	}
}

func TestAnAverageCannotEstimateWhatWasConstant(t *testing.T) {
	d := Gaussian(Rand(3), 50, 2, 0, 1, 1)
	d.SetColumn(1, func([]float64) float64 { return 7 })
	f, g := make([]string, len(d.Y)), make([]string, len(d.Y))
	for i := range d.Y {
		f[i], g[i] = []string{"a", "a", "a", "b", "b"}[i%5], []string{"p", "q", "r", "p", "q"}[i%5]
	}
	training := append(asTable(d), model.Column{Name: "f", Text: f}, model.Column{Name: "g", Text: g})
	fresh := model.Table{
		{Name: "x0", Numbers: []float64{0, 0, 0}}, {Name: "x1", Numbers: []float64{7, 8, 7}},
		{Name: "f", Text: []string{"a", "a", "b"}}, {Name: "g", Text: []string{"r", "r", "r"}},
	}
	for _, method := range []model.Method{model.MethodExact, model.MethodSample} {
		m := Must(model.Average(t.Context(), training, model.Options{Formula: "y ~ x0 + x1 + f*g", Method: method}))(t)
		got, notes, err := m.Predict(t.Context(), fresh, model.PredictOptions{})
		Check(t, err)
		if math.IsNaN(got[0].Fit) || !math.IsNaN(got[1].Fit) || !math.IsNaN(got[2].Fit) || !hasNote(notes, model.NoteInestimable) {
			t.Errorf("%s: got %v and %v", method, got, notes)
		}
		if _, _, err := m.Predict(t.Context(), fresh, model.PredictOptions{Strict: true}); err == nil {
			t.Errorf("%s: a strict prediction gave no error", method)
		}
	}
}

func TestAWideAverageKeepsItsConstantsIfTheyAreFew(t *testing.T) {
	for constants, isAliased := range map[int]bool{1: true, 5: false} {
		d := Gaussian(Rand(1), 20, 60, 0, 0, 1)
		for i := range d.Y {
			d.Y[i] += 3 * d.X.At(i, 59)
		}
		for column := range constants {
			d.SetColumn(column, func([]float64) float64 { return 5 })
		}
		m := Must(model.Average(t.Context(), asTable(d), model.Options{Response: "y", CV: pointer(0)}))(t)
		d.X.Set(1, 0, 5000)
		got, _, err := m.Predict(t.Context(), asTable(d), model.PredictOptions{})
		if err != nil || math.IsNaN(got[0].Fit) || math.IsNaN(got[1].Fit) != isAliased {
			t.Errorf("%d constants: got %v and %v", constants, got[:2], err)
		}
	}
}
