package table

import "github.com/postsel/postsel/internal/names"

// truthNumbers has the number that stands for each truth value, both as canonical spells them.
var truthNumbers = map[string]string{"false": "0", "true": "1"}

// addTruthNumbers lets 0 and 1 stand for FALSE and TRUE, in a variable that has no other levels. places has the place of
// each level by its canonical spelling.
func addTruthNumbers(places map[string]float64) {
	for level := range places {
		if _, isTruth := truthNumbers[level]; !isTruth && level != names.Gap && level != names.Other {
			return
		}
	}
	for truth, number := range truthNumbers {
		if place, known := places[truth]; known {
			places[number] = place
		}
	}
}
