package design

import (
	"math"
	"slices"
)

// mostWatched is the rows in which a predictor is watched for a repeated value. A column of random
// whole numbers, with as wide a range as it has rows, repeats one by then in up to a million rows.
const mostWatched = 4096

// labelWatch finds the predictors that may label the rows: their values are whole, and none comes twice.
// Nearly every other predictor shows itself within a few rows.
type labelWatch struct {
	rows int
	seen map[int][]float64 // for each predictor that is still in question
}

// see takes rows of so many values each, and returns the suspects that are left.
func (w *labelWatch) see(suspects []int, rows []float64, width int) []int {
	if w.rows == mostWatched || len(rows) == 0 {
		return suspects
	}
	rows = rows[:min(len(rows), (mostWatched-w.rows)*width)]
	w.rows += len(rows) / width
	if w.seen == nil {
		w.seen = map[int][]float64{}
	}
	return slices.DeleteFunc(suspects, func(j int) bool {
		values := w.seen[j]
		delete(w.seen, j)
		for at := j; at < len(rows); at += width {
			if math.IsNaN(rows[at]) {
				continue
			}
			place, repeated := slices.BinarySearch(values, rows[at])
			if repeated || rows[at] != math.Round(rows[at]) {
				return true
			}
			values = slices.Insert(values, place, rows[at])
		}
		w.seen[j] = values
		return false
	})
}
