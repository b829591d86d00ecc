package predict_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/postsel/postsel/internal/design"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/fixture/stagetest"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/internal/predict"
	"github.com/postsel/postsel/kernel/infer"
)

func TestEachKindOfRow(t *testing.T) {
	intercept := 1.0
	m := &design.Model{Rows: 50, Rank: 3, RSS: 1, Intercept: &intercept, Weights: "w", Terms: []design.Term{
		{Variable: design.Variable{Name: "x"}, Coefficients: []float64{2}, Range: []float64{0, 10}},
		{Variable: design.Variable{Name: "g", Levels: []string{"a", "b"}}, Coefficients: []float64{0, 10}},
	}}
	source := &stagetest.Source{Columns: []stagetest.Column{
		{Name: "x", Values: []float64{1, 2, math.NaN(), 3, 50}},
		{Name: "g", Values: []float64{1, 2, 1, 0, 1}, Levels: []string{"z", "a", "b"}},
		{Name: "w", Values: []float64{1, 4, 1, 1, 1}},
	}}
	run := func(strict bool) (got []string, book notes.Book, err error) {
		o := predict.Options{Interval: infer.Interval{HalfWidth: 2}, Strict: strict}
		err = predict.Rows(t.Context(), m, source, o, &book, func(results []predict.Result) error {
			for _, r := range results {
				got = append(got, fmt.Sprint(r.Fit, r.Lower, r.Upper))
			}
			return nil
		})
		return got, book, err
	}

	got, book, err := run(false)
	Check(t, err)
	if want := "3 1 5, 15 14 16, NaN NaN NaN, NaN NaN NaN, 101 99 103"; strings.Join(got, ", ") != want {
		t.Errorf("got %q, want %s", got, want)
	}
	if fmt.Sprint(stagetest.Kinds(book.Notes)) != "[gaps unseen far]" || !strings.Contains(book.Notes[2].Text, "the first on row 5") {
		t.Errorf("got %v", book.Notes)
	}
	if got, _, err := run(true); len(got) != 3 || !strings.HasPrefix(fmt.Sprint(err), `row 4: column "g" has the level "z"`) {
		t.Errorf("a strict prediction gave %q and %v", got, err)
	}
}
