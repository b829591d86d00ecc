package model_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel/postsel/internal/design"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/model"
)

// asTable returns data with the columns x0, x1, ... and y.
func asTable(d Data) model.Table {
	_, columns := d.X.Dims()
	table := model.Table{{Name: "y", Numbers: d.Y}}
	for j := range columns {
		table = append(table, model.Column{Name: fmt.Sprint("x", j), Numbers: mat.Col(nil, j, d.X)})
	}
	return table
}

func pointer[T any](v T) *T { return &v }

func hasNote(notes []model.Note, kind model.NoteKind) bool {
	return slices.ContainsFunc(notes, func(n model.Note) bool { return n.Kind == kind })
}

// The residual of a row that is left out is its own, over one less its leverage.
func TestLeavingOneOutOfAFixedModelIsPRESS(t *testing.T) {
	for _, n := range []int{14, 61} { // the folds of the first are reduced anew, and those of the second merged
		for _, weighted := range []bool{false, true} {
			d, weights := Gaussian(Rand(n), n, 3, 0.5, 2, 1), slices.Repeat([]float64{1}, n)
			x, y := mat.NewDense(n, 4, nil), mat.NewVecDense(n, nil)
			for i := range n {
				if weighted {
					weights[i] = float64(1 + i%3)
				}
				x.SetRow(i, floats.ScaleTo(make([]float64, 4), math.Sqrt(weights[i]), append([]float64{1}, d.X.RawRowView(i)...)))
				y.SetVec(i, math.Sqrt(weights[i])*d.Y[i])
			}
			var hat mat.Dense
			Check(t, hat.Solve(x, mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))))
			var residuals []float64
			for i := range n {
				var row mat.VecDense
				row.MulVec(hat.T(), x.RowView(i))
				residuals = append(residuals, (y.AtVec(i)-mat.Dot(&row, y))/(1-row.AtVec(i)))
			}

			table := append(asTable(d), model.Column{Name: "w", Numbers: weights})
			m := Must(model.Select(t.Context(), table, model.Options{Response: "y", Weights: "w", Include: []string{"x0", "x1", "x2"}, CV: &n}))(t)
			if cv, want := m.Selection().CV, floats.Dot(residuals, residuals)/float64(n); !Near(cv.MSE, want) || cv.Folds != n || cv.Chosen["x1"] != 1 {
				t.Errorf("%d rows: got %+v, want %v", n, cv, want)
			}
			for _, side := range []infer.Side{infer.TwoSided, infer.Lower, infer.Upper} {
				got := Must(m.Interval(model.IntervalOptions{Kind: model.CrossValidated, Level: 0.7, Risk: 0.2, Side: side}))(t)
				if want := Must(infer.HeldOut(residuals, 0.7, side, math.Log(0.2)))(t); !Near(got.HalfWidth, want.HalfWidth) {
					t.Errorf("%d rows, side %v: got %v, want %v", n, side, got, want)
				}
			}
			if v := m.Selection().Intervals; (v.CrossValidated == nil) != (n < 19) {
				t.Errorf("%d rows: got %+v", n, v)
			}
		}
	}
}

// Each fold is compared with a job of its own on the other rows. Text, gaps and weights of 0 must not shift the folds.
func TestFoldsEqualJobsOfTheirOwn(t *testing.T) {
	SkipIfShort(t)
	type run func(context.Context, model.Source, model.Options) (*model.Model, error)
	for seed, c := range []struct {
		rows, columns int
		run           run
		options       model.Options
	}{
		{90, 6, model.Select, model.Options{}}, {90, 6, model.Average, model.Options{}}, {30, 12, model.Select, model.Options{Search: model.Stepwise}},
		{30, 80, model.Select, model.Options{}}, {30, 40, model.Average, model.Options{MaxSize: pointer(3), Criterion: kernel.EBIC}},
		{90, 6, model.Select, model.Options{Missing: model.MissingKeep, Search: model.Backward}},
	} {
		d := Gaussian(Rand(seed), c.rows, c.columns, 0.3, 2, 1)
		d.SetColumn(1, func(row []float64) float64 { return row[0] })
		d.X.Set(4, 2, math.NaN())
		levels, weights := make([]string, c.rows), slices.Repeat([]float64{1}, c.rows)
		for i := range levels {
			levels[i] = []string{"a", "b", "c"}[i%3]
			d.Y[i] += float64(i % 3)
		}
		weights[7], d.Y[9] = 0, math.NaN()
		whole := append(asTable(d), model.Column{Name: "g", Text: levels}, model.Column{Name: "w", Numbers: weights})
		o := c.options
		o.Response, o.Weights, o.CV, o.Seed = "y", "w", pointer(3), pointer(uint64(seed))
		var got []*model.CrossValidation
		for _, workers := range []int{1, 3} {
			o.Workers = workers
			m := Must(c.run(t.Context(), whole, o))(t)
			if m.Selection() != nil {
				got = append(got, m.Selection().CV)
			} else {
				got = append(got, m.Averaging().CV)
			}
		}
		if !reflect.DeepEqual(got[0], got[1]) {
			t.Errorf("case %d: the workers give %+v and %+v", seed, got[0], got[1])
		}

		var kept []int
		for i := range c.rows {
			if i != 7 && i != 9 && (i != 4 || o.Missing == model.MissingKeep) {
				kept = append(kept, i)
			}
		}
		o.CV = new(int)
		var want []float64
		for unit, row := range kept {
			folds, without := design.NewFolds(3, uint64(seed)), slices.Clone(whole)
			masked := slices.Clone(weights)
			for other, i := range kept {
				if folds.Of(other) == folds.Of(unit) {
					masked[i] = 0
				}
			}
			without[len(without)-1].Numbers = masked
			predictions, _, err := Must(c.run(t.Context(), without, o))(t).Predict(t.Context(), whole, model.PredictOptions{})
			Check(t, err)
			if !math.IsNaN(predictions[row].Fit) {
				want = append(want, predictions[row].Fit)
			}
		}
		if len(want) != len(got[0].Predicted) || !(floats.Distance(got[0].Predicted, want, 2) <= 1e-8) {
			t.Errorf("case %d: got %v, want %v", seed, got[0].Predicted, want)
		}
	}
}

// These rows are too many to keep, so the folds are reduced as they are read, or in a pass of their own.
func TestFoldsOfATallStream(t *testing.T) {
	SkipIfShort(t)
	const blocks = 450
	passes, block := 0, asTable(Gaussian(Rand(1), 1000, 9, 0.3, 3, 2))
	stream := model.Stream(func(yield func(model.Table, error) bool) {
		for i := 0; i < blocks && yield(block, nil); i++ {
			passes += i / (blocks - 1)
		}
	})
	asked := Must(model.Select(t.Context(), stream, model.Options{Response: "y", NoIntercept: true, CV: pointer(10)}))(t).Selection()
	if cv := asked.CV; passes != 2 || cv.Rows != 1000*blocks || !(math.Abs(cv.MSE / *asked.Selected.Rho2 - 1) < 1e-3) {
		t.Errorf("%d passes gave %v, beside %v", passes, cv.MSE, *asked.Selected.Rho2)
	}
	if unasked := Must(model.Select(t.Context(), stream, model.Options{Response: "y", NoIntercept: true}))(t).Selection(); !reflect.DeepEqual(unasked.CV, asked.CV) {
		t.Errorf("unasked folds gave %v, and not %v", unasked.CV.MSE, asked.CV.MSE)
	}
}

func TestWhichIntervalIsTheDefault(t *testing.T) {
	few, many := asTable(Gaussian(Rand(1), 60, 15, 0, 3, 1)), asTable(Gaussian(Rand(1), 2000, 4, 0, 3, 1))
	for name, c := range map[string]struct {
		table      model.Source
		options    model.Options
		want       model.IntervalKind
		optimistic bool
	}{
		"few rows":           {few, model.Options{}, model.CrossValidated, false},
		"no folds":           {few, model.Options{CV: new(int)}, model.Plugin, true},
		"a named search":     {few, model.Options{Search: model.Forward}, model.Plugin, true},
		"screened":           {few, model.Options{Pool: 30}, model.Plugin, true},
		"reduced":            {Must(model.Reduce(t.Context(), few, model.Options{Response: "y"}))(t), model.Options{}, model.Plugin, true},
		"held out":           {few, model.Options{HoldoutRows: asTable(Gaussian(Rand(2), 70, 15, 0, 3, 1))}, model.HeldOut, false},
		"many rows":          {many, model.Options{}, model.Plugin, false},
		"many rows held out": {many, model.Options{Holdout: 0.25}, model.Plugin, false},
		"asked":              {many, model.Options{Holdout: 0.25, CV: pointer(5)}, model.CrossValidated, false},
		"no guarantee":       {many, model.Options{NoIntercept: true}, model.CrossValidated, false},
	} {
		c.options.Response = "y"
		m := Must(model.Select(t.Context(), c.table, c.options))(t)
		var saved bytes.Buffer
		Check(t, m.Save(&saved))
		loaded := Must(model.Load(&saved))(t)
		got, want := Must(loaded.Interval(model.IntervalOptions{}))(t), Must(m.Interval(model.IntervalOptions{Kind: c.want}))(t)
		if loaded.DefaultInterval() != c.want || got != want || hasNote(m.Notes(), model.NoteOptimistic) != c.optimistic {
			t.Errorf("%s: got %s, and the notes %v", name, loaded.DefaultInterval(), m.Notes())
		}
	}

	// At a level that its rows cannot measure, a model falls back on the plug-in interval, and says so.
	m, high := Must(model.Select(t.Context(), few, model.Options{Response: "y"}))(t), model.IntervalOptions{Level: 0.999}
	_, notes, err := m.Predict(t.Context(), few, model.PredictOptions{Interval: high})
	high.Kind = model.CrossValidated
	if _, errNamed := m.Interval(high); err != nil || !hasNote(notes, model.NoteInterval) || !errors.Is(errNamed, infer.ErrUnbounded) {
		t.Errorf("got %v, %v and %v", notes, err, errNamed)
	}
}

// subjectRows returns so many subjects, of 2 to 12 rows. Each has its own columns and effect, which a search can learn.
func subjectRows(seed, subjects int) model.Table {
	rng, own := Rand(seed), Gaussian(Rand(seed), subjects, 30, 0, 0, 2)
	var d Data
	var values []float64
	var names []string
	for s := range subjects {
		for range 2 + rng.IntN(11) {
			values = append(values, own.X.RawRowView(s)...)
			d.Y = append(d.Y, own.X.At(s, 0)+own.Y[s]+0.3*rng.NormFloat64())
			names = append(names, fmt.Sprint(seed, "/", s))
		}
	}
	d.X = mat.NewDense(len(d.Y), 30, values)
	return append(asTable(d), model.Column{Name: "subject", Text: names})
}

func TestSubjectsStayTogether(t *testing.T) {
	train, fresh := subjectRows(1, 80), subjectRows(2, 2000)
	real := func(m *model.Model) (mse, covered float64) {
		predictions, _, err := m.Predict(t.Context(), fresh, model.PredictOptions{Interval: model.IntervalOptions{Level: 0.8, Risk: 0.1}})
		Check(t, err)
		for i, p := range predictions {
			y := fresh[0].Numbers[i]
			mse += (y - p.Fit) * (y - p.Fit) / float64(len(predictions))
			if y >= p.Lower && y <= p.Upper {
				covered += 1 / float64(len(predictions))
			}
		}
		return mse, covered
	}
	o := model.Options{Response: "y", Exclude: []string{"subject"}, Search: model.Backward, CV: pointer(10), Level: 0.8, Risk: 0.1}
	byRows := Must(model.Select(t.Context(), train, o))(t)
	o.Cluster = "subject"
	bySubjects := Must(model.Select(t.Context(), train, o))(t)
	mse, covered := real(bySubjects)
	if cv := bySubjects.Selection().CV; !(byRows.Selection().CV.MSE < 0.6*mse && math.Abs(cv.MSE-mse) < 3*cv.StandardError && covered >= 0.8) || cv.Subjects != 80 {
		t.Errorf("the real error is %v and the coverage %v; folds of rows give %v, and of subjects %v", mse, covered, byRows.Selection().CV.MSE, cv.MSE)
	}

	o.CV, o.Holdout = nil, 0.25
	held := Must(model.Select(t.Context(), train, o))(t)
	_, covered = real(held)
	if s := held.Selection(); s.Holdout.Subjects != 20 || s.Rows+s.Holdout.Rows != len(train[0].Numbers) || s.Intervals.Certified != nil || !(covered >= 0.8) {
		t.Errorf("got %+v, and the coverage %v", s.Holdout, covered)
	}
	o.Holdout, o.HoldoutRows = 0, train
	if m := Must(model.Select(t.Context(), train, o))(t); !hasNote(m.Notes(), model.NoteSharedSubjects) {
		t.Errorf("got the notes %v", m.Notes())
	}
}

func TestFoldsThatCannotRun(t *testing.T) {
	table := append(asTable(Gaussian(Rand(1), 12, 8, 0, 2, 1)), model.Column{Name: "s", Text: strings.Fields("a a a b b b c c c d d d")})
	reduced := Must(model.Reduce(t.Context(), table, model.Options{Response: "y"}))(t)
	for want, c := range map[string]struct {
		source  model.Source
		options model.Options
		keeps   bool // the model
	}{
		"for the 12 rows":           {table, model.Options{CV: pointer(13)}, false},
		"for the 4 subjects":        {table, model.Options{CV: pointer(5), Cluster: "s"}, false},
		"from 2":                    {table, model.Options{CV: pointer(1)}, false},
		"no rows to cross-validate": {reduced, model.Options{CV: pointer(2)}, false},
		"no subjects":               {reduced, model.Options{Cluster: "s"}, false},
		"needs 59 held-out rows":    {table, model.Options{Holdout: 0.25}, false},
		"in cross-validation":       {table, model.Options{CV: pointer(2), Search: model.Backward, Exclude: []string{"s"}}, true},
	} {
		c.options.Response = "y"
		searched := false
		c.options.Progress = func(model.Progress) { searched = true }
		m, err := model.Select(t.Context(), c.source, c.options)
		if !strings.Contains(fmt.Sprint(err), want) || (m != nil) != c.keeps || searched != c.keeps {
			t.Errorf("%s: got %v, and a search: %v", want, err, searched)
		}
	}
}

func TestStoppedFoldsKeepTheModel(t *testing.T) {
	stop := make(chan struct{})
	stopOnce := sync.OnceFunc(func() {
		close(stop)
		time.Sleep(20 * time.Millisecond) // for the job to see it
	})
	o := model.Options{Response: "y", CV: pointer(300), Search: model.Backward, Stop: stop, Progress: func(p model.Progress) {
		if p.Folds > 0 {
			stopOnce()
		}
	}}
	m := Must(model.Select(t.Context(), asTable(Gaussian(Rand(1), 300, 100, 0, 3, 1)), o))(t)
	if s := m.Selection(); s.CV != nil || s.Interrupted || !hasNote(m.Notes(), model.NoteFoldsStopped) {
		t.Errorf("got %+v and %v", s.CV, m.Notes())
	}
}

func TestARowThatBreaksANearRelationIsFar(t *testing.T) {
	sample := func(seed int) Data {
		d := Gaussian(Rand(seed), 200, 3, 0, 3, 1)
		d.SetColumn(1, func(row []float64) float64 { return row[0] + 0.01*row[1] })
		return d
	}
	m := Must(model.Select(t.Context(), asTable(sample(1)), model.Options{Response: "y", Include: []string{"x0", "x1", "x2"}}))(t)
	for _, broken := range []bool{false, true} {
		fresh := sample(2)
		if broken {
			fresh.X.SetRow(5, []float64{0.5, -0.5, 0})
		}
		_, notes, err := m.Predict(t.Context(), asTable(fresh), model.PredictOptions{})
		if err != nil || hasNote(notes, model.NoteFar) != broken || broken && !strings.Contains(fmt.Sprint(notes), "1 row, the first on row 6") {
			t.Errorf("broken is %v: got %v, %v", broken, notes, err)
		}
	}
}
