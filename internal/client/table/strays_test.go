package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// counted returns so many cells, which count from 1 in some format.
func counted(format string, count int) (cells []string) {
	for i := range count {
		cells = append(cells, fmt.Sprintf(format, i+1))
	}
	return cells
}

// tableOfX returns a table whose column x has the cells, from line 2.
func tableOfX(cells ...[]string) []byte {
	return []byte("y;x\n0;" + strings.Join(slices.Concat(cells...), "\n0;") + "\n")
}

func TestStraysAmongAmountsAreErrors(t *testing.T) {
	for name, c := range map[string]struct {
		amounts, strays, want []string
	}{
		"a word":           {counted("%d bhp", 20), []string{"null bhp"}, []string{"line 22", `"null bhp" is not a number`, "--na"}},
		"many rare words":  {counted("%d kg", 90), counted("see note %d", 6), []string{"line 92", "--na"}},
		"another unit":     {counted("%d kg", 20), []string{"3 lb"}, []string{"line 22", "another unit", "--na"}},
		"no unit":          {counted("%dk", 20), []string{"950"}, []string{`the unit "k"`, "950"}},
		"mostly one word":  {counted("%d.5", 20), slices.Repeat([]string{"not asked"}, 60), []string{"line 22", "--na"}},
		"mostly errors":    {counted("%d", 2), slices.Repeat([]string{"#DIV/0!"}, 9), []string{"line 4", "spreadsheet's error"}},
		"errors in German": {counted("%d", 2), slices.Repeat([]string{"#WERT!"}, 9), []string{"line 4", "spreadsheet's error"}},
		"brackets":         {counted("%d", 2), []string{"(0.45)"}, []string{"line 4", "minus sign"}},
		"a trailing minus": {counted("%d", 2), []string{"0.45-"}, []string{"line 4", "minus sign"}},
	} {
		wantSummary(t, name, tableOfX(c.amounts, c.strays), Options{}, c.want...)
	}
}

func TestAStrayIsFoundInAnyWorkersShare(t *testing.T) {
	long := slices.Repeat(counted("%d bhp", 20), 10000)
	for _, workers := range []int{1, 3} {
		_, err := summary(t, tableOfX(long, []string{"unknown"}), Options{Workers: workers})
		if !strings.Contains(fmt.Sprint(err), "line 200002") {
			t.Errorf("%d workers: got %v", workers, err)
		}
	}
}

func TestCategoriesWithNumbersStayCategories(t *testing.T) {
	for name, cells := range map[string][]string{
		"a few grades":     append(counted("%d months", 12), "never"),
		"codes of a kind":  slices.Concat(counted("%dA", 20), counted("%dB", 20)),
		"codes of two":     slices.Concat(counted("%d", 20), counted("V%d", 30)),
		"words and errors": {"a", "b", "#REF!"},
	} {
		wantSummary(t, name, tableOfX(cells), Options{}, fmt.Sprint(cells), "error: <nil>")
	}
	wantSummary(t, "the note", tableOfX([]string{"a", "b", "#REF!"}), Options{}, "read as levels among the words")
}

func TestFullWidthDigitsAreNumbers(t *testing.T) {
	wantSummary(t, "full width", tableOfX([]string{"４８５０．４８", "－７", "３"}), Options{}, "[0 4850.48 0 -7 0 3]")
}

func TestRefusalsNameTheWayOut(t *testing.T) {
	wantSummary(t, "a serial number", []byte("y,day\n1,45155\n"), Options{}, "line 2", "--date is not needed")
	wantSummary(t, "padding", []byte("y,g\n1,a\x00\n"), Options{}, "NUL bytes")
}
