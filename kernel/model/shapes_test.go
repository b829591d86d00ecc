package model_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
	"github.com/postsel/postsel/kernel/search"
)

var everyShape = flag.Bool("shapes", false, "select on every shape of table up to 30×30, and not on a sample of them")

// isSampled picks the tiny shapes, and a lattice of the rest that has every number of rows and of columns.
func isSampled(rows, columns int) bool { return rows <= 4 && columns <= 4 || (rows+3*columns)%13 == 0 }

// The engines' routes, budgets and defaults all change among these shapes.
func TestEveryShapeWithDefaultOptions(t *testing.T) {
	SkipIfShort(t)
	const largest = 30
	for rows := 1; rows <= largest; rows++ {
		t.Run(fmt.Sprint(rows, " rows"), func(t *testing.T) {
			t.Parallel()
			for columns := 1; columns <= largest; columns++ {
				if !*everyShape && !isSampled(rows, columns) {
					continue
				}
				table := tableOf(Gaussian(Rand(rows*largest+columns), rows, columns, 0.3, 1, 1))
				m, err := model.Select(t.Context(), table, model.Options{Response: "y"})
				if rows <= 2 && errors.Is(err, search.ErrSaturated) {
					continue
				}
				if err != nil {
					t.Fatalf("%d columns: %v", columns, err)
				}
				if s := m.Selection(); !(s.Intervals.Plugin > 0 && s.Intervals.Plugin < math.Inf(1)) || s.Selected.Rank >= rows-1 {
					t.Errorf("%d columns: selected %v, with the interval ± %v", columns, s.Selected.Entry, s.Intervals.Plugin)
				}
			}
		})
	}
}
