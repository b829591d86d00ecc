package wording

import (
	"strings"
	"testing"
)

func TestADialectHasNoFlags(t *testing.T) {
	const text = `column "a--b" (predict --interval cv); give --holdout 0.25, or a lower --max-size; try postsel average`
	for d, want := range map[Dialect]string{
		JSON:   `column "a--b" (postsel_predict with "interval": "cv"); give "holdout": 0.25, or a lower "max_size"; try postsel_average`,
		Python: "column \"a--b\" (predict_interval with interval=\"cv\"); give holdout=0.25, or a lower `max_size`; try AverageRegressor",
		R:      "column \"a--b\" (predict() with kind = \"cv\"); give holdout = 0.25, or a lower `max_size`; try postsel_average()",
	} {
		if got := d.Respell(text); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		for _, remedy := range remedies {
			if got := d.Respell(remedy); strings.Contains(got, "--") {
				t.Errorf("got %s", got)
			}
		}
	}
}
