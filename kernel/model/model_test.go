package model_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/model"
	"github.com/postsel/postsel/kernel/search"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// tableOf names the columns x1, x2, ... and y.
func tableOf(d Data) (t model.Table) {
	for j := range d.X.RawRowView(0) {
		t = append(t, model.Column{Name: fmt.Sprint("x", j+1), Numbers: mat.Col(nil, j, d.X)})
	}
	return append(t, model.Column{Name: "y", Numbers: d.Y})
}

// messy has a text column that matters, labels, and a gap in every tenth row of x1.
func messy(rows int) model.Table {
	d := Gaussian(Rand(1), rows, 3, 0, 2, 1)
	levels, labels := make([]string, rows), make([]string, rows)
	for i := range rows {
		levels[i], labels[i] = "abc"[i%3:][:1], fmt.Sprint("row", i)
		d.Y[i] += float64(2 * (i % 3))
		if i%10 == 0 {
			d.X.Set(i, 0, math.NaN())
		}
	}
	return append(tableOf(d), model.Column{Name: "g", Text: levels}, model.Column{Name: "id", Text: labels})
}

// inParts streams a table.
func inParts(t model.Table, size int) model.Source {
	return model.Stream(func(yield func(model.Table, error) bool) {
		for from, rows := 0, len(t[0].Numbers); from < rows; from += size {
			part := slices.Clone(t)
			for j, c := range part {
				if c.Text != nil {
					part[j].Text = c.Text[from:min(rows, from+size)]
				} else {
					part[j].Numbers = c.Numbers[from:min(rows, from+size)]
				}
			}
			if !yield(part, nil) {
				return
			}
		}
	})
}

func kinds(notes []model.Note) (list []model.NoteKind) {
	for _, n := range notes {
		list = append(list, n.Kind)
	}
	return list
}

func saved(t *testing.T, m *model.Model) []byte {
	var out bytes.Buffer
	Check(t, m.Save(&out))
	return out.Bytes()
}

func TestTheGuaranteeAllowsForTheFamily(t *testing.T) {
	d := Gaussian(Rand(1), 80, 9, 0.3, 3, 1)
	p, family := d.Problem(t), Must(Unions(t, 9).Screened(50, 80))(t)
	want := Must(search.Auto(t.Context(), p, family, search.Options{Criterion: kernel.BIC}))(t).Selected
	m := Must(model.Select(t.Context(), tableOf(d), model.Options{Response: "Y", Criterion: kernel.BIC, Pool: 50}))(t)
	m = Must(model.Load(bytes.NewReader(saved(t, m))))(t)
	fit := Must(p.Fit(t.Context(), want.Model))(t)
	for _, side := range []infer.Side{infer.TwoSided, infer.Lower, infer.Upper} {
		interval := Must(infer.For(p, want.Score).Certified(0.9, side, math.Log(0.1)+family.LogShare(len(want.Model))))(t)
		o := model.PredictOptions{Interval: model.IntervalOptions{Kind: model.Certified, Level: 0.9, Risk: 0.1, Side: side}}
		got, _, err := m.Predict(t.Context(), tableOf(d), o)
		Check(t, err)
		lower, upper := interval.Limits(fit.Predict(d.X.RawRowView(5)))
		if len(got) != 80 || !floats.EqualApprox([]float64{got[5].Lower, got[5].Upper}, []float64{lower, upper}, 1e-9) {
			t.Errorf("side %d: got %+v, want %v to %v", side, got[5], lower, upper)
		}
	}
}

func TestEverySourceGivesTheSameModel(t *testing.T) {
	table := messy(300)
	for _, missing := range []model.Missing{model.MissingDrop, model.MissingKeep} {
		o := model.Options{Response: "y", Missing: missing, Include: []string{"x1"}}
		stored := Must(Must(model.Reduce(t.Context(), table, o))(t).MarshalBinary())(t)
		loaded := Must(model.LoadData(t.Context(), stored, model.Options{Workers: 1}))(t)
		for name, run := range map[string]func(context.Context, model.Source, model.Options) (*model.Model, error){"select": model.Select, "average": model.Average} {
			want := Must(run(t.Context(), table, o))(t).Coefficients()
			_, hasGaps := want["x1=(missing)"]
			if !(math.Abs(want["g=c"]-4) < 0.5) || want["g=a"] != 0 || hasGaps != (missing == model.MissingKeep) {
				t.Errorf("%s, %s: got %v", name, missing, want)
			}
			for _, source := range []model.Source{inParts(table, 7), loaded} {
				if got := Must(run(t.Context(), source, o))(t).Coefficients(); !maps.EqualFunc(got, want, Near) {
					t.Errorf("%s, %s, %T: got %v, want %v", name, missing, source, got, want)
				}
			}
		}
	}
}

func TestAStreamHoldsOutTheRowsThatATableDoes(t *testing.T) {
	table, o := messy(400), model.Options{Response: "y", Holdout: 0.25}
	want := Must(model.Select(t.Context(), table, o))(t).Selection()
	got := Must(model.Select(t.Context(), inParts(table, 33), o))(t).Selection()
	if !Near(*got.Intervals.Holdout, *want.Intervals.Holdout) || got.Holdout.Rows+got.Holdout.Unpredicted != 100 || got.Intervals.Advice() != want.Intervals.Advice() {
		t.Errorf("got %+v, want %+v", got.Report, want.Report)
	}
	o.Holdout = 0.05
	if m, err := model.Select(t.Context(), table, o); m != nil || !errors.Is(err, infer.ErrUnbounded) {
		t.Errorf("too few held-out rows gave %v and %v", m, err)
	}
}

func TestNotesAreValuesAndNameNoFlag(t *testing.T) {
	var told []model.Note
	m := Must(model.Select(t.Context(), messy(60), model.Options{Response: "y", Include: []string{"g", "x1"}, Notify: func(n model.Note) { told = append(told, n) }}))(t)
	if got := kinds(m.Notes()); len(got) < 2 || !slices.Equal(got[:2], []model.NoteKind{model.NoteLabels, model.NoteDropped}) || !slices.Equal(got, kinds(told)) || told[0].Columns[0] != "id" {
		t.Errorf("got %v, and was told %v", m.Notes(), told)
	}
	fresh := model.Table{{Name: "g", Text: []string{"a", "z", "", "a"}}}
	for _, name := range []string{"x1", "x2", "x3"} {
		fresh = append(fresh, model.Column{Name: name, Numbers: []float64{0, 0, 0, 1e3}})
	}
	got, notes, err := m.Predict(t.Context(), fresh, model.PredictOptions{})
	Check(t, err)
	if math.IsNaN(got[0].Fit) || !math.IsNaN(got[1].Fit) || !math.IsNaN(got[2].Upper) || !strings.HasSuffix(fmt.Sprint(kinds(notes)), "gaps unseen far]") {
		t.Errorf("got %v and %v", got, notes)
	}
	_, _, err = m.Predict(t.Context(), fresh, model.PredictOptions{Strict: true})
	if bad := new(model.RowError); !errors.As(err, &bad) || bad.Line != 2 || strings.Contains(fmt.Sprint(told, notes, err), "--") {
		t.Errorf("got %v, after %v and %v", err, told, notes)
	}
}

func TestNumbersWithMostlyGapsAreKept(t *testing.T) {
	d := Gaussian(Rand(1), 90, 3, 0, 3, 1)
	d.SetColumn(2, func([]float64) float64 { return math.NaN() })
	for i := range 70 {
		d.X.Set(i, 0, -99)
	}
	m := Must(model.Select(t.Context(), tableOf(d), model.Options{Response: "y", NA: []string{"-99"}}))(t)
	if got := kinds(m.Notes()); m.Selection().Rows != 90 || len(got) < 2 || !slices.Equal(got[:2], []model.NoteKind{model.NoteLeftOut, model.NoteGapsKept}) {
		t.Errorf("got %d rows and %v", m.Selection().Rows, m.Notes())
	}
}

func TestNumbersAsCategoriesMatchTheirSpelling(t *testing.T) {
	y := model.Column{Name: "y", Numbers: []float64{1, 5, 1.2, 5.2, 0.8, 4.8}}
	m := Must(model.Select(t.Context(), model.Table{y, {Name: "g", Text: []string{"1.0", "2.50", "1.0", "2.50", "1.0", "2.50"}}}, model.Options{Response: "y"}))(t)
	got, _, err := m.Predict(t.Context(), model.Table{{Name: "g", Numbers: []float64{2.5}}}, model.PredictOptions{})
	Check(t, err)
	if !Near(got[0].Fit, 5) {
		t.Errorf("got %v", got)
	}
	m = Must(model.Select(t.Context(), model.Table{y, {Name: "g", Numbers: []float64{7, 1e6, 7, 1e6, 7, 1e6}}}, model.Options{Response: "y", Factors: []string{"g"}}))(t)
	if got := m.Coefficients(); !Near(got["g=7"], -4) {
		t.Errorf("got %v", got)
	}
}

func TestWideColumnsInMemory(t *testing.T) {
	SkipIfShort(t)
	d := Gaussian(Rand(1), 70, 5000, 0, 0, 0.1)
	for i := range d.Y {
		d.Y[i] += d.X.At(i, 9) - d.X.At(i, 4000)
	}
	m := Must(model.Select(t.Context(), tableOf(d), model.Options{Response: "y"}))(t)
	if !slices.Equal(m.Predictors(), []string{"x10", "x4001"}) || !slices.Contains(kinds(m.Notes()), model.NoteCriterion) {
		t.Errorf("got %v and %v", m.Predictors(), m.Notes())
	}
}

func TestStopGivesTheBestSoFarAndTheContextAnError(t *testing.T) {
	table, stop := tableOf(Gaussian(Rand(1), 300, 150, 0.5, 0, 1)), make(chan struct{})
	close(stop)
	o := model.Options{Response: "y", Search: model.Exact, Stop: stop}
	if m := Must(model.Select(t.Context(), table, o))(t); !m.Selection().Interrupted || !slices.Contains(kinds(m.Notes()), model.NoteStopped) {
		t.Errorf("got %v", m.Notes())
	}
	ctx, cancel := context.WithCancel(t.Context())
	o.Stop, o.Progress = nil, func(model.Progress) { cancel() }
	if m, err := model.Select(ctx, table, o); m != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v and %v", m, err)
	}
	if _, err := model.Average(t.Context(), table, model.Options{Response: "y", Method: model.MethodExact}); !errors.As(err, new(*model.TooLongError)) {
		t.Errorf("a long average gave %v", err)
	}
}

func TestShardsGiveTheModelThatSelectDoes(t *testing.T) {
	o := model.Options{Response: "y", Criterion: kernel.EBIC, NBest: 4, Overall: true}
	data := Must(model.Reduce(t.Context(), messy(100), o))(t)
	Check(t, data.CheckShards(t.Context(), o, 20))
	var shards []model.Shard
	for number := range 20 {
		shards = append(shards, Must(data.SweepShard(t.Context(), o, number, 20))(t))
	}
	got, want := Must(data.MergeShards(t.Context(), o, shards))(t), Must(model.Select(t.Context(), data, o))(t)
	best := Must(model.Rank(t.Context(), data, o))(t).Models
	if !bytes.Equal(saved(t, got), saved(t, want)) || !reflect.DeepEqual(got.Selection().Models, best) {
		t.Errorf("got %+v, want %+v", got.Selection(), want.Selection())
	}
	if _, err := data.MergeShards(t.Context(), o, append(shards[1:], shards[1])); !errors.Is(err, kernel.ErrShape) {
		t.Errorf("a lost shard gave %v", err)
	}
}

func TestOptionsComeFromJSON(t *testing.T) {
	var o model.Options
	Check(t, json.Unmarshal([]byte(`{"response": "y", "models": [["x2"], [], ["g=c", "X3"]], "criterion": "aic"}`), &o))
	var got []string
	Check(t, model.Score(t.Context(), messy(50), o, func(entries []model.Entry) error {
		for _, e := range entries {
			got = append(got, fmt.Sprint(e.Columns, e.Rank))
		}
		return nil
	}))
	if fmt.Sprint(got) != "[[x2] 2 [] 1 [g=c x3] 3]" {
		t.Errorf("got %v", got)
	}
	o = model.Options{}
	Check(t, json.Unmarshal([]byte(`{"response": "y", "max_size": 0}`), &o))
	if m := Must(model.Select(t.Context(), messy(50), o))(t); m.Predictors() != nil {
		t.Errorf("a size limit of 0 gave %v", m.Predictors())
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	y := model.Column{Name: "y", Numbers: []float64{1, 2, 4, 3}}
	parts := 0
	for want, source := range map[string]model.Source{
		`has 2 rows`:              model.Table{y, {Name: "x", Numbers: []float64{1, 2}}},
		`a name of its own`:       model.Table{y, y},
		`both numbers and text`:   model.Table{y, {Name: "x", Numbers: y.Numbers, Text: make([]string, 4)}},
		`row 3: column "x": +Inf`: model.Table{y, {Name: "x", Numbers: []float64{1, 2, math.Inf(1), 4}}},
		`"y" is text`:             model.Table{{Name: "y", Text: []string{"a"}}},
		`nearest name is "yy"`:    model.Table{{Name: "yy", Numbers: y.Numbers}},
		`no rows`:                 model.Table{{Name: "y"}},
		`no source`:               nil,
		`the Data is empty`:       new(model.Data),
		`did not start again`: model.Stream(func(yield func(model.Table, error) bool) {
			parts++
			yield(model.Table{{Name: "y", Numbers: []float64{float64(parts), 2, 4}}}, nil)
		}),
	} {
		if _, err := model.Select(t.Context(), source, model.Options{Response: "y"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %s, got %v", want, err)
		}
	}
	for _, o := range []model.Options{{}, {Response: "y", Level: 95}, {Response: "y", Search: "best"}, {Response: "y", Exclude: []string{"y"}}, {Response: "y", Workers: -1}} {
		if _, err := model.Select(t.Context(), model.Table{y}, o); !errors.Is(err, kernel.ErrOption) {
			t.Errorf("%+v gave %v", o, err)
		}
	}
}
