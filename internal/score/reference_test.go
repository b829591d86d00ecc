package score_test

import (
	"slices"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
)

func TestReferenceScores(t *testing.T) {
	type model struct {
		Truth
		Columns []string
	}
	type file struct {
		Data, Response string
		Models         []model
	}
	for _, c := range ReferenceCases[file](t, "score.json") {
		d := ReadCSV(t, Reference(t, "data", c.Data), c.Response)
		models, truths := make([]kernel.Model, len(c.Models)), make([]Truth, len(c.Models))
		for i, m := range c.Models {
			for _, name := range m.Columns {
				models[i] = append(models[i], slices.Index(d.Names, name))
			}
			truths[i] = m.Truth
		}
		t.Run(c.Data, func(t *testing.T) {
			Machines(t, func(t *testing.T, opts ...kernel.Option) {
				CheckPromise(t, d.Problem(t, opts...), models, truths)
				merged, n := Accumulate(t, d, 0, 5, nil, opts...), len(d.Y)
				Check(t, merged.Merge(Accumulate(t, d, 5, n, nil, opts...)))
				CheckPromise(t, Must(merged.Problem())(t), models, truths)
			})
		})
	}
}
