package model_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

// Computing terms as rows stream must give what the same columns give when they are made by hand, folds and held-out rows too.
func TestTermsEqualColumnsMadeByHand(t *testing.T) {
	d := Gaussian(Rand(1), 400, 3, 0.3, 2, 0.3)
	raw, byHand := tableOf(d), tableOf(d)
	product, square, response, weights := make([]float64, 400), make([]float64, 400), make([]float64, 400), make([]float64, 400)
	for i := range d.Y {
		product[i], square[i], weights[i] = d.X.At(i, 0)*d.X.At(i, 1), d.X.At(i, 2)*d.X.At(i, 2), float64(i%4)
		d.Y[i] += product[i]
		response[i] = math.Exp(d.Y[i])
	}
	raw[3].Numbers = response
	raw = append(raw, model.Column{Name: "w", Numbers: weights})
	byHand = append(byHand, model.Column{Name: "square", Numbers: square}, model.Column{Name: "product", Numbers: product}, raw[4])
	o := model.Options{Response: "y", Weights: "w", Criterion: kernel.BIC, CV: pointer(5), Holdout: 0.3}
	want := Must(model.Select(t.Context(), byHand, o))(t)
	o.Formula, o.Hierarchy = "log(y) ~ x1*x2 + x3 + I(x3^2)", model.HierarchyNone
	got := Must(model.Select(t.Context(), inParts(raw, 37), o))(t)
	a, b := got.Selection(), want.Selection()
	if !Near(a.Selected.RSS, b.Selected.RSS) || !Near(a.CV.MSE, b.CV.MSE) || !Near(*a.Holdout.MSE, *b.Holdout.MSE) || a.CV.Chosen["x1:x2"] != 1 {
		t.Errorf("got %+v, want %+v", a, b)
	}
	got = Must(model.Load(bytes.NewReader(saved(t, got))))(t)
	options := model.PredictOptions{Interval: model.IntervalOptions{Kind: model.HeldOut}}
	transformed, _, err := got.Predict(t.Context(), raw, options)
	Check(t, err)
	plain, _, err := want.Predict(t.Context(), byHand, options)
	Check(t, err)
	if p, q := transformed[1], plain[1]; !Near(p.Fit, math.Exp(q.Fit)) || !Near(p.Lower, math.Exp(q.Lower)) || !Near(p.Upper, math.Exp(q.Upper)) {
		t.Errorf("got %v, from %v", p, q)
	}
}

func TestQuadraticOnMessyColumns(t *testing.T) {
	table := messy(300)
	table[1].Numbers = slices.Clone(table[1].Numbers)
	for i, x := range table[1].Numbers {
		table[1].Numbers[i] = math.Copysign(1, x)
	}
	m := Must(model.Select(t.Context(), table, model.Options{Response: "y", Quadratic: true, Missing: model.MissingKeep, Exclude: []string{"x3"}, MinSize: 14}))(t)
	const want = "[x1 x1=(missing) x2 g=b g=c I(x1^2) x1:x2 x1=(missing):x2 x1:g=b x1=(missing):g=b x1:g=c x1=(missing):g=c x2:g=b x2:g=c]"
	s := m.Selection()
	if fmt.Sprint(s.Candidates) != want || s.Selected.Rank != 15 || s.Criterion != kernel.BIC || m.DefaultInterval() != model.CrossValidated {
		t.Errorf("got %+v", s)
	}
	if got := fmt.Sprint(s.Layout[8]); got != "{x1:g=b [x1 g]}" {
		t.Errorf("got %s", got)
	}
	predictions, _, err := m.Predict(t.Context(), table, model.PredictOptions{})
	Check(t, err)
	rss := 0.0
	for i, p := range predictions {
		residual := table[3].Numbers[i] - p.Fit
		rss += residual * residual
	}
	if !Near(rss, s.Selected.RSS) {
		t.Errorf("its predictions have the RSS %v, and its fit %v", rss, s.Selected.RSS)
	}
}

// The new row is within the range of each column, and of their product, but no training row has both so large.
func TestAProductThatExtrapolatesIsFar(t *testing.T) {
	rng, table := Rand(1), model.Table{{Name: "a"}, {Name: "b"}, {Name: "y"}}
	for i := range 1000 {
		a, b := 10*rng.Float64(), rng.Float64()/4
		if i%2 == 0 {
			a, b = b, a
		}
		for j, value := range []float64{a, b, a + b + 3*a*b + rng.NormFloat64()} {
			table[j].Numbers = append(table[j].Numbers, value)
		}
	}
	m := Must(model.Select(t.Context(), table, model.Options{Response: "y", Quadratic: true}))(t)
	_, usual, _ := m.Predict(t.Context(), table, model.PredictOptions{})
	_, far, _ := m.Predict(t.Context(), model.Table{{Name: "a", Numbers: []float64{5}}, {Name: "b", Numbers: []float64{5}}}, model.PredictOptions{})
	if hasNote(usual, model.NoteFar) || !hasNote(far, model.NoteFar) {
		t.Errorf("%s notes %v of its own rows, and %v of the new one", m.Formula(), usual, far)
	}
}

func TestRareLevelsArePooled(t *testing.T) {
	table := model.Table{{Name: "make"}, {Name: "id"}, {Name: "y"}}
	for i := range 100 { // two thirds of the rows have a level of their own
		level, y := fmt.Sprint("rare", i), 5.0
		if i%3 == 0 {
			level, y = fmt.Sprint("common", i%2), float64(i%2)
		}
		table[0].Text = append(table[0].Text, level)
		table[1].Text = append(table[1].Text, fmt.Sprint("row", i))
		table[2].Numbers = append(table[2].Numbers, y+float64(i%5)/1e3)
	}
	m := Must(model.Select(t.Context(), table, model.Options{Response: "y", Rare: 2}))(t)
	if got := fmt.Sprint(m.Selection().Candidates); got != "[make=common1 make=(other)]" {
		t.Errorf("got %s", got)
	}
	m = Must(model.Load(bytes.NewReader(saved(t, m))))(t)
	got, _, err := m.Predict(t.Context(), model.Table{{Name: "make", Text: []string{"new", "rare1", "common1"}}}, model.PredictOptions{Strict: true})
	if err != nil || got[0].Fit != got[1].Fit || !(math.Abs(got[0].Fit-5) < 0.01 && math.Abs(got[2].Fit-1) < 0.01) {
		t.Errorf("got %v and %v", got, err)
	}
}

func TestColumnsOfTheCallerMayHaveParents(t *testing.T) {
	d, _ := Quadratic(Rand(1), 200, 3, 0)
	o := model.Options{Response: "y", Include: []string{"x5"}, MaxSize: pointer(3), Parents: map[string][]string{"x5": {"x1", "x3"}, "x4": nil}}
	s := Must(model.Select(t.Context(), tableOf(d), o))(t).Selection()
	if fmt.Sprint(s.Selected.Columns) != "[x1 x3 x5]" || s.Criterion != kernel.BIC || s.Intervals.Certified != nil || s.Layout != nil {
		t.Errorf("got %+v", s)
	}
}
