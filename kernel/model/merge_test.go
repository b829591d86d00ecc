package model_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

// withGaps returns six rows, in which the third has a gap in each of the named columns.
func withGaps(columns ...string) model.Table {
	table := model.Table{
		{Name: "y", Numbers: []float64{1, 4, 2, 8, 5, 7}},
		{Name: "w", Numbers: []float64{1, 2, 1, 2, 1, 2}},
		{Name: "a", Numbers: []float64{3, 1, 4, 1, 5, 9}},
		{Name: "b", Numbers: []float64{2, 7, 1, 8, 2, 8}},
		{Name: "g", Text: []string{"u", "v", "u", "v", "u", "v"}},
	}
	for _, column := range table {
		switch {
		case !slices.Contains(columns, column.Name):
		case column.Text != nil:
			column.Text[2] = ""
		default:
			column.Numbers[2] = math.NaN()
		}
	}
	return table
}

func TestAddingKeepsEveryGapOrRefuses(t *testing.T) {
	weightless := withGaps("a")
	weightless[1].Numbers[2] = 0
	keep := model.Options{Response: "y", Weights: "w", Missing: model.MissingKeep}
	for name, c := range map[string]struct {
		before, more model.Table
		rows         int
		refused      string // the column, or ""
	}{
		"a first gap in a number":    {withGaps(), withGaps("a"), 6, `"a"`},
		"a first gap in text":        {withGaps(), withGaps("g"), 6, `"g"`},
		"a gap in another column":    {withGaps("a"), withGaps("b"), 6, `"b"`},
		"gaps in the same columns":   {withGaps("a", "g"), withGaps("a", "g"), 12, ""},
		"a row without its response": {withGaps("y"), withGaps("y", "a"), 10, ""},
		"a row of no weight":         {withGaps(), weightless, 11, ""},
	} {
		data := Must(model.Reduce(t.Context(), c.before, keep))(t)
		err := data.Add(t.Context(), inParts(c.more, 2), keep)
		isRefused := errors.As(err, new(*model.RowError)) && strings.Contains(err.Error(), c.refused)
		if rows, _ := data.Dims(); rows != c.rows || c.refused == "" && err != nil || c.refused != "" && !isRefused {
			t.Errorf("%s: got %d rows and %v", name, rows, err)
		}
	}
}

func TestAddingRefusesAnotherPolicyForGaps(t *testing.T) {
	for before, after := range map[model.Missing]model.Missing{model.MissingDrop: model.MissingKeep, model.MissingKeep: model.MissingDrop} {
		data := Must(model.Reduce(t.Context(), withGaps("a"), model.Options{Response: "y", Missing: before}))(t)
		if err := data.Add(t.Context(), withGaps(), model.Options{Missing: after}); err == nil || !strings.Contains(err.Error(), "settled") {
			t.Errorf("%s, and then %s: got %v", before, after, err)
		}
	}
}

func TestAddingNamesTheColumnsThatItLeavesOut(t *testing.T) {
	var notes []model.Note
	data := Must(model.Reduce(t.Context(), withGaps()[:3], model.Options{Response: "y", Weights: "w"}))(t)
	o := model.Options{Notify: func(n model.Note) { notes = append(notes, n) }}
	Check(t, data.Add(t.Context(), withGaps()[:3], o))
	Check(t, data.Add(t.Context(), withGaps(), o))
	if len(notes) != 1 || notes[0].Kind != model.NoteLeftOut || !slices.Equal(notes[0].Columns, []string{"b", "g"}) {
		t.Errorf("got %v", notes)
	}
}
