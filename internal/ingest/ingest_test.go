package ingest_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/fixture/stagetest"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/notes"
)

// withGaps returns 100 rows of x1, x2 and y, with a gap in so many rows of x1.
func withGaps(gaps int) *stagetest.Source {
	d := Gaussian(Rand(1), 100, 2, 0, 2, 1)
	for i := range gaps {
		d.X.Set(i, 0, math.NaN())
	}
	return stagetest.Numbers(d.X, d.Y)
}

func withLevels(s *stagetest.Source, levels ...string) *stagetest.Source {
	g := stagetest.Column{Name: "g", Levels: levels}
	for i := range s.Columns[0].Values {
		g.Values = append(g.Values, float64(i%len(levels)))
	}
	s.Columns = append(s.Columns, g)
	return s
}

func reduce(t *testing.T, source ingest.Source, o ingest.Options) (*ingest.Data, []string) {
	book := new(notes.Book)
	data := Must(ingest.Reducer{Rows: ingest.Rows{Source: source}, Options: o, Book: book}.Reduce(t.Context()))(t)
	return data, stagetest.Kinds(book.Notes)
}

func TestPassesRowsAndColumns(t *testing.T) {
	for _, c := range []struct {
		source  *stagetest.Source
		missing ingest.Missing
		want    string
	}{
		{withGaps(0), ingest.MissingAuto, "1 passes, 100 rows, [x1 x2], []"},
		{withGaps(5), ingest.MissingAuto, "1 passes, 95 rows, [x1 x2], [dropped]"},
		{withGaps(5), ingest.MissingKeep, "2 passes, 100 rows, [x1 x1=(missing) x2], []"},
		{withGaps(60), ingest.MissingAuto, "3 passes, 100 rows, [x1 x1=(missing) x2], [gaps_kept]"},
		{withGaps(60), ingest.MissingDrop, "2 passes, 40 rows, [x1 x2], [gaps_costly]"},
		{withGaps(100), ingest.MissingAuto, "4 passes, 100 rows, [x2], [left_out]"},
		{withLevels(withGaps(0), "c", "a", "b"), ingest.MissingAuto, "2 passes, 100 rows, [x1 x2 g=b g=c], []"},
	} {
		o := stagetest.Ingesting()
		o.Missing = c.missing
		data, kinds := reduce(t, c.source, o)
		columns, _ := data.Reduction.Columns()
		if got := fmt.Sprintf("%d passes, %d rows, %v, %v", c.source.Passes, data.Reduction.Rows, columns, kinds); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestATermIsFoundInAnyOrderOfItsFactors(t *testing.T) {
	o := stagetest.Ingesting()
	o.Formula = "y ~ x1 * x2 + g"
	data, _ := reduce(t, withLevels(withGaps(0), "a", "b"), o)
	if got := Must(data.Terms().Find("X2:x1", "g"))(t); !slices.Equal(got, []int{3, 2}) {
		t.Errorf("got %v", got)
	}
	if got := Must(data.Terms().FindExcluded([]string{"x2"}))(t); !slices.Equal(got, []int{1, 3}) {
		t.Errorf("excluding x2 takes %v", got)
	}
	if _, err := data.Terms().Find("y"); !strings.Contains(fmt.Sprint(err), "is the response") {
		t.Errorf("got %v", err)
	}
}

func TestOptionsThatComeAfterReducingAreRefused(t *testing.T) {
	data, _ := reduce(t, withGaps(5), stagetest.Ingesting())
	for option, change := range map[string]func(*ingest.Options){
		"missing":      func(o *ingest.Options) { o.Missing = ingest.MissingKeep },
		"weights":      func(o *ingest.Options) { o.Weights = "x1" },
		"formula":      func(o *ingest.Options) { o.Quadratic = true },
		"rare":         func(o *ingest.Options) { o.Rare = 3 },
		"no_intercept": func(o *ingest.Options) { o.NoIntercept = true },
		"factor":       func(o *ingest.Options) { o.Factors = []string{"x1"} },
	} {
		o := stagetest.Ingesting()
		change(&o)
		_, err := data.For(t.Context(), o)
		if refusal := new(notes.Error); !errors.As(err, &refusal) || refusal.Remedies[0].Option != option {
			t.Errorf("%s: got %v", option, err)
		}
		book := new(notes.Book)
		err = Must(data.Copy(o.Machine))(t).Add(t.Context(), withGaps(0), o, book)
		if err == nil && !slices.Contains(stagetest.Kinds(book.Notes), "ignored") {
			t.Errorf("adding rows ignored %s in silence", option)
		}
	}
}

func TestSubjectsAreWantedWhole(t *testing.T) {
	rows := ingest.Rows{Source: withLevels(withGaps(0), "p", "q", "r", "s"), Subjects: ingest.NewSubjects("g"), Wanted: func(subject int) bool { return subject == 2 }}
	data, _ := reduce(t, withGaps(0), stagetest.Ingesting())
	var lines []int
	Check(t, rows.Read(t.Context(), data.Reduction.Variables(), false, func(b *ingest.Batch) error {
		lines = append(lines, b.Lines...)
		if len(b.Values) != 3*len(b.Lines) || slices.Min(b.Subjects) != 2 || slices.Max(b.Subjects) != 2 {
			t.Errorf("got %d values, and the subjects %v", len(b.Values), b.Subjects)
		}
		return nil
	}))
	if len(lines) != 25 || lines[0] != 3 || lines[24] != 99 {
		t.Errorf("got the lines %v", lines)
	}
}
