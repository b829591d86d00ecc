package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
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
	schema := Must(Infer(t.Context(), []*File{f}, []Column{{Name: "x"}, {Name: "g"}, {Name: "y", Type: Response}}, Auto, true))(t)
	next := 0
	Check(t, f.Read(t.Context(), schema.Variables, func(b Block) error {
		for row := range slices.Chunk(b.Values, 3) {
			if row[0] != float64(next) || row[1] != float64(next%3) {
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
