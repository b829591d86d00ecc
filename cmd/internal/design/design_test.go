package design

import (
	"fmt"
	"slices"
	"testing"

	"github.com/postsel/postsel/cmd/internal/table"
)

func TestTextBecomesIndicatorsThatEnterTogether(t *testing.T) {
	d := Design{Response: "y", Intercept: true, Predictors: []table.Variable{{Name: "x"}, {Name: "g", Levels: []string{"a", "b", "c"}}}}
	names, _ := d.Columns()
	if got := d.expand(d.expand(nil, []float64{7, 0}), []float64{8, 2}); fmt.Sprint(names, got) != "[x g=b g=c] [7 0 0 8 0 1]" {
		t.Errorf("got %v, %v", names, got)
	}
	family, _, err := d.Family(Rules{Include: []string{"G"}, MaxSize: -1})
	if err != nil || !slices.Equal(family.Sizes(), []int{2, 3}) {
		t.Errorf("the sizes are %v", family.Sizes())
	}
}
