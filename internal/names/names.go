// Package names finds columns by name, and puts names and counts into messages.
package names

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"sync"
)

// The levels that postsel makes.
const (
	// Gap is the level of text that is missing, and names the indicator of a number that is.
	Gap = "(missing)"
	// Other is the level that rare ones are pooled in.
	Other = "(other)"
)

// DatesLeftOut is the reason that a table gives for leaving out a column of dates. The job knows it, and adds the remedies.
const DatesLeftOut = "dates or times, so left out"

// At returns the names at some places.
func At(all []string, places []int) []string {
	some := make([]string, len(places))
	for i, place := range places {
		some[i] = all[place]
	}
	return some
}

// Index finds columns by name: exactly, or in another letter case if only one fits.
type Index struct {
	names  []string
	exact  map[string]int
	folded func() map[string][]int // made when first needed
}

// NewIndex indexes the names that are not empty. Of two that are the same, it finds the later.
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
			if key := Fold(name); name != "" {
				folded[key] = append(folded[key], j)
			}
		}
		return folded
	})
	return x
}

// Fold is the same for a name in any letter case. The way through upper case joins letters with two
// lower forms, such as the Greek sigma; ß has no upper form of one letter.
func Fold(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.ToUpper(name)), "ß", "ss")
}

// Lookup returns the place of a name, and whether it has one.
func (x *Index) Lookup(name string) (int, bool) {
	if j, ok := x.exact[name]; ok {
		return j, true
	}
	if name == "" { // an option that was not given; folding all the names for it would be slow
		return 0, false
	}
	if found := x.folded()[Fold(name)]; len(found) == 1 {
		return found[0], true
	}
	return 0, false
}

// Find returns the place of a name, or an error that suggests the nearest name. The error costs little
// until it is printed.
func (x *Index) Find(name string) (int, error) {
	if j, ok := x.Lookup(name); ok {
		return j, nil
	}
	return 0, unknownError{x, name}
}

type unknownError struct {
	index *Index
	name  string
}

func (e unknownError) Error() string {
	all, key := e.index.names, Fold(e.name)
	if found := e.index.folded()[key]; len(found) > 1 {
		return fmt.Sprintf("%s could be %s or %s; write it in the same letter case", Quote(e.name), Quote(all[found[0]]), Quote(all[found[1]]))
	}
	nearest, least := "", math.Inf(1)
	for _, other := range all {
		a, b := shorten(key), shorten(Fold(other))
		share := float64(editDistance([]rune(a), []rune(b))) / float64(max(len(a), len(b)))
		if other != "" && share < least {
			nearest, least = other, share
		}
	}
	if nearest == "" {
		return "there is no column " + Quote(e.name)
	}
	return fmt.Sprintf("there is no column %s; the nearest name is %s", Quote(e.name), Quote(nearest))
}

// editDistance is Levenshtein's. It is written here because the library links no module for text.
func editDistance(a, b []rune) int {
	row := make([]int, len(b)+1) // the distances from a prefix of a to each prefix of b
	for j := range row {
		row[j] = j
	}
	for i := range a {
		replaced := row[0]
		row[0] = i + 1
		for j := range b {
			if a[i] != b[j] {
				replaced++
			}
			replaced, row[j+1] = row[j+1], min(replaced, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// Shown is the columns that a message names before it counts the rest.
const Shown = 30

func shorten(text string) string {
	if len(text) > 80 {
		return strings.ToValidUTF8(text[:80], "") + "..."
	}
	return text
}

// Quote makes any text short and safe for a message.
func Quote(text string) string { return strconv.Quote(shorten(text)) }

// List quotes up to so many names, and counts the rest.
func List(names []string, most int) string {
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, Quote(name))
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(names)-most)
	}
	return strings.Join(shown, ", ")
}

// Columns names some columns in a message.
func Columns(names []string) string {
	if len(names) == 1 {
		return "column " + Quote(names[0])
	}
	return "columns " + List(names, Shown)
}

// Count returns a count and its noun, such as "1 row" or "2 rows".
func Count[T int | int64](count T, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprint(count, " ", noun)
}
