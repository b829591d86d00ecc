package factor_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/factor"
	. "github.com/postsel/postsel/internal/fixture"
)

func TestAGramReaderGivesCorrelationsFromEverySource(t *testing.T) {
	tall, wide := Gaussian(Rand(1), 40, 8, 0.5, 3, 1), Gaussian(Rand(2), 20, 1100, 0.5, 3, 1)
	stored := Inside(t, tall.Problem(t)).Problem
	light, _, err := stored.ForResponse(t.Context(), dense.Sequence(9), nil)
	Check(t, err)
	for name, c := range map[string]struct {
		data              Data
		problem           *factor.Problem
		hasGram, isStored bool
	}{
		"stored":   {tall, stored, true, true},
		"borrowed": {tall, light, false, true},
		"computed": {wide, Inside(t, wide.Problem(t)).Problem, false, false},
	} {
		d, columns := c.problem, []int{7, 0, 3}
		reader := Must(d.GramReader(t.Context()))(t)
		if d.HasGram() != c.hasGram || reader.IsStored() != c.isStored || d.HasStableGram() != c.isStored {
			t.Fatalf("%s: the entries come from another source", name)
		}
		for i, x := range map[int][]float64{2: mat.Col(nil, 2, c.data.X), d.P: c.data.Y} {
			row, whole := make([]float64, len(columns)), reader.StoredRow(i)
			reader.Row(row, i, columns)
			for at, j := range columns {
				want := stat.Correlation(x, mat.Col(nil, j, c.data.X), nil)
				if !(math.Abs(row[at]-want) <= 1e-14) || reader.At(i, j) != row[at] {
					t.Errorf("%s, entry (%d, %d): got %v and %v, want %v", name, i, j, row[at], reader.At(i, j), want)
				}
				if (whole != nil) != c.isStored || c.isStored && whole[j] != row[at] {
					t.Errorf("%s: the stored row %d is %v", name, i, whole)
				}
			}
		}
	}
}
