package table

import (
	"fmt"
	"maps"
	"slices"

	"github.com/postsel/postsel/kernel/model"
)

// Counting words cannot tell every column of amounts from one of categories: 64 bhp may be either, and "not asked" may
// fill most rows of a column of numbers. The variety of the values can. This file finds the columns of amounts that
// would otherwise get a category for each amount, so that their stray cells are reported.

// variety is the different values of a column, as far as they tell amounts from categories.
type variety struct {
	numbers, measures []float64      // up to fewestAmounts different values, without a unit and with one
	words             []string       // up to one more than mostStrayWords
	units             map[string]int // the number of cells with each unit, for up to mostKnownWords units
}

// withValue adds a value to a set, unless the set has enough.
func withValue[T comparable](set []T, value T, enough int) []T {
	if len(set) >= enough || slices.Contains(set, value) {
		return set
	}
	return append(set, value)
}

// The methods that add do nothing to a nil variety.

func (v *variety) addNumber(value float64) {
	if v != nil {
		v.numbers = withValue(v.numbers, value, fewestAmounts)
	}
}

func (v *variety) addWord(text string) {
	if v != nil {
		v.words = withValue(v.words, text, mostStrayWords+1)
	}
}

func (v *variety) add(cell []byte, r reading) {
	switch {
	case v == nil:
	case r.kind == number:
		v.addNumber(r.anyValue())
	case r.kind == measure:
		v.measures = withValue(v.measures, r.anyValue(), fewestAmounts)
		v.countUnit(r.unit, 1)
	case r.kind == word && len(v.words) <= mostStrayWords:
		v.addWord(string(cell))
	}
}

func (v *variety) countUnit(unit string, cells int) {
	if v.units == nil {
		v.units = map[string]int{}
	}
	if v.units[unit] > 0 || len(v.units) < mostKnownWords {
		v.units[unit] += cells
	}
}

func (v *variety) merge(other *variety) {
	if v == nil || other == nil {
		return
	}
	for _, value := range other.numbers {
		v.addNumber(value)
	}
	for _, value := range other.measures {
		v.measures = withValue(v.measures, value, fewestAmounts)
	}
	for _, text := range other.words {
		v.addWord(text)
	}
	for unit, cells := range other.units {
		v.countUnit(unit, cells)
	}
}

// isMost reports whether all but a few strays of a whole are in a part.
func isMost(part, whole int) bool { return float64(whole-part) <= strayShare*float64(whole) }

// amounts reports whether a column is amounts with some stray cells, and returns the amounts' unit, which may be empty.
// A column that must be numbers needs no variety to show it.
func (t *tally) amounts(mustBeNumbers bool) (unit string, found bool) {
	v := t.variety
	if v == nil {
		return "", false
	}
	numeric := t.counts[number] + t.counts[measure]
	fewWords := len(v.words) <= mostStrayWords || isMost(numeric, numeric+t.counts[word])
	if numeric == 0 || !fewWords && !mustBeNumbers {
		return "", false
	}
	for _, unit := range slices.Sorted(maps.Keys(v.units)) {
		if isMost(v.units[unit], numeric) {
			return unit, mustBeNumbers || len(v.measures) == fewestAmounts
		}
	}
	return "", isMost(t.counts[number], numeric) && len(v.numbers) == fewestAmounts
}

// settleAmounts types a column of amounts. Reading it then reports the line of a stray word or unit. It would take a
// number without the unit, as a row to predict may have it; in training, 950 beside 1.2k must not pass.
func (in *inference) settleAmounts(f *model.Field, t *tally, unit string) error {
	f.Type, f.Unit = model.Number, unit
	if unit == "" || t.counts[number] == 0 {
		return nil
	}
	fault := stray(fmt.Sprintf("column %s: most of its numbers have the unit %s, but some have none, such as %v", quote(f.Name), quote(unit), slices.Min(t.variety.numbers)))
	return in.files[0].problem(0, fault.Text, fault.Remedies...)
}
