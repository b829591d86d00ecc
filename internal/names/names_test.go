package names

import (
	"fmt"
	"strings"
	"testing"
)

func TestFind(t *testing.T) {
	index := NewIndex([]string{"größe", "", "Dose", "dose", "weight"})
	for name, want := range map[string]string{
		"GRÖSSE": "0 <nil>", "Dose": "2 <nil>", "DOSE": `could be "Dose" or "dose"`, "wieght": `nearest name is "weight"`, "": "no column",
	} {
		if got := fmt.Sprint(index.Find(name)); !strings.Contains(got, want) {
			t.Errorf("%q: got %s", name, got)
		}
	}
	if got := editDistance([]rune("kitten"), []rune("sitting")); got != 3 {
		t.Errorf("the distance is %d", got)
	}
}
