package table

import (
	"slices"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

func fromText(t *testing.T, text string) *File {
	t.Helper()
	f := Must(FromReader("data", strings.NewReader(text), Options{Expect: []string{"y"}}))(t)
	t.Cleanup(f.Close)
	return f
}

func TestNamesAreThoseOfEveryFile(t *testing.T) {
	rows := &Rows{Files: []*File{fromText(t, "y,a\n1,2\n"), fromText(t, "b,a,y\n1,2,3\n")}}
	if got := Must(rows.Names(t.Context()))(t); !slices.Equal(got, []string{"y", "a", "b"}) {
		t.Errorf("got %v", got)
	}
}

func TestAColumnOfDaysTakesDurationsAsText(t *testing.T) {
	read := func(cell, unit string) (days float64, err error) {
		rows := &Rows{Files: []*File{fromText(t, "y,u\n1,\""+cell+"\"\n")}}
		query := model.Query{Fields: []model.Field{{Name: "u", Type: model.Number, Unit: unit}}}
		err = rows.Read(t.Context(), query, func(b model.Block) error {
			days = b.Values[0]
			return nil
		})
		return days, err
	}
	for cell, want := range map[string]float64{
		"0 days 06:00:00": 0.25, "-2 days +12:00:00": -1.5, "1 day, 12:00:00": 1.5, "36:00:00": 1.5, "-06:00:00": -0.25,
		"PT36H": 1.5, "P2D": 2, "1 day": 1, "3 days": 3, "2.5": 2.5,
	} {
		if got, err := read(cell, spanUnit); err != nil || got != want {
			t.Errorf("%s: got %v and %v, want %v", cell, got, err, want)
		}
	}
	if _, err := read("2020-01-02", spanUnit); err == nil || !strings.Contains(err.Error(), "nor a duration") {
		t.Errorf("a date got %v", err)
	}
	if _, err := read("36:00:00", ""); err == nil {
		t.Error("a column of no known unit took a duration")
	}
}

func TestAMatrixMayHaveItsLabelsLast(t *testing.T) {
	for _, text := range []string{
		"name,a,y\ny,2,5\na,1,2\n", "a,y,name\n2,5,y\n1,2,a\n", ",a,y,name\n0,2,5,y\n1,1,2,a\n", "a,y,name\n1,,a\n2,5,y\n",
	} {
		names, matrix, err := fromText(t, text).Square(t.Context(), 1<<30)
		if err != nil || !slices.Equal(names, []string{"a", "y"}) || !slices.Equal(matrix.Data, []float64{1, 2, 2, 5}) {
			t.Errorf("%q: got %v, %v and %v", text, names, matrix.Data, err)
		}
	}
}
