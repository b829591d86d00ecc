package table

import (
	"fmt"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/cases"
)

// Index finds columns by name: exactly, or in another letter case if only one fits.
type Index struct {
	names  []string
	exact  map[string]int
	folded func() map[string][]int // made when first needed
}

// NewIndex indexes the names that are not empty.
func NewIndex(names []string) *Index {
	x := &Index{names: names, exact: make(map[string]int, len(names))}
	for j, name := range names {
		if name != "" {
			x.exact[name] = j
		}
	}
	x.folded = sync.OnceValue(func() map[string][]int {
		folded := make(map[string][]int, len(names))
		for j, name := range names {
			if key := fold(name); name != "" {
				folded[key] = append(folded[key], j)
			}
		}
		return folded
	})
	return x
}

func fold(name string) string {
	if strings.ContainsFunc(name, func(c rune) bool { return c >= utf8.RuneSelf }) {
		return cases.Fold().String(name)
	}
	return strings.ToLower(name)
}

// Lookup returns the place of a name, without the cost of explaining a failure.
func (x *Index) Lookup(name string) (int, bool) {
	if j, ok := x.exact[name]; ok {
		return j, true
	}
	name = decode([]byte(name))
	if j, ok := x.exact[name]; ok {
		return j, true
	}
	if found := x.folded()[fold(name)]; len(found) == 1 {
		return found[0], true
	}
	return 0, false
}

// Find returns the place of a name, or an error with the nearest name.
func (x *Index) Find(name string) (int, error) {
	if j, ok := x.Lookup(name); ok {
		return j, nil
	}
	key := fold(name)
	if found := x.folded()[key]; len(found) > 1 {
		return 0, fmt.Errorf("%s could be %s or %s; write it in the same letter case", quote(name), quote(x.names[found[0]]), quote(x.names[found[1]]))
	}
	nearest, least := "", 2.0
	for _, other := range x.names {
		a, b := shorten(key), shorten(fold(other))
		if d := float64(levenshtein.ComputeDistance(a, b)) / float64(max(len(a), len(b))); other != "" && d < least {
			nearest, least = other, d
		}
	}
	if nearest == "" {
		return 0, fmt.Errorf("there is no column %s", quote(name))
	}
	return 0, fmt.Errorf("there is no column %s; the nearest name is %s", quote(name), quote(nearest))
}

func shorten(text string) string {
	if len(text) > 80 {
		return strings.ToValidUTF8(text[:80], "") + "..."
	}
	return text
}

// quote makes any text short and safe for a message.
func quote(text string) string { return strconv.Quote(shorten(text)) }

// Columns names some columns in a message.
func Columns(names []string) string {
	var shown []string
	for _, name := range names[:min(len(names), shownNames)] {
		shown = append(shown, quote(name))
	}
	switch text := strings.Join(shown, ", "); {
	case len(names) == 1:
		return "column " + text
	case len(names) > shownNames:
		return fmt.Sprintf("columns %s and %d more", text, len(names)-shownNames)
	default:
		return "columns " + text
	}
}

// numbered returns the names x1, x2, ... of a table without a header.
func numbered(count int) []string {
	names := make([]string, count)
	for j := range names {
		names[j] = "x" + strconv.Itoa(j+1)
	}
	return names
}
