package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

// longFile has many pieces, in which x counts the rows and g cycles through three levels.
func longFile(t *testing.T, rows int) *File {
	var text strings.Builder
	text.WriteString("x,g,y\n")
	for i := range rows {
		fmt.Fprintf(&text, "%d,%c,%d.5\n", i, 'a'+i%3, i%7)
	}
	f := Must(FromReader("long", strings.NewReader(text.String()), Options{Workers: 4, Progress: func(int64, int64) {}}))(t)
	t.Cleanup(f.Close)
	return f
}

func TestConcurrentPassesKeepTheOrder(t *testing.T) {
	const rows = 150000
	f := longFile(t, rows)
	source := &Rows{Files: []*File{f}}
	fields := Must(source.Describe(t.Context(), model.Query{Fields: []model.Field{{Name: "x"}, {Name: "g"}, {Name: "y", Type: model.Number}}}))(t)
	next := 0
	Check(t, source.Read(t.Context(), model.Query{Fields: fields}, func(b Block) error {
		for row := range slices.Chunk(b.Values, 3) {
			if row[0] != float64(next) || b.Levels[1][int(row[1])] != "abc"[next%3:][:1] {
				return fmt.Errorf("row %d is %v", next, row)
			}
			next++
		}
		return nil
	}))
	if next != rows {
		t.Errorf("read %d rows", next)
	}
}

func TestConcurrentPanicReachesTheCaller(t *testing.T) {
	for faulty := range 5 {
		func() {
			defer func() {
				if got := recover(); got != "boom" {
					t.Errorf("block %d: recovered %v", faulty, got)
				}
			}()
			blocks := 0
			Check(t, longFile(t, 150000).Read(t.Context(), []Variable{{Name: "x"}}, func(Block) error {
				if blocks == faulty {
					panic("boom")
				}
				blocks++
				return nil
			}))
		}()
	}
}
