package parallel

import (
	"fmt"
	"slices"
	"testing"
)

func TestRangesCoverEachItemOnce(t *testing.T) {
	for _, workers := range []int{1, 3, 200} {
		seen := make([]int, 101)
		err := Ranges(t.Context(), workers, len(seen), 7, func(_, from, to int) error {
			for i := from; i < to; i++ {
				seen[i]++
			}
			return nil
		})
		if err != nil || slices.Min(seen) != 1 || slices.Max(seen) != 1 {
			t.Errorf("%d workers: %v, %v", workers, seen, err)
		}
	}
}

func TestTheFirstErrorCounts(t *testing.T) {
	for _, workers := range []int{1, 8} {
		err := For(t.Context(), workers, 1000, func(_, i int) error {
			if i < 40 {
				return nil
			}
			return fmt.Errorf("task %d", i)
		})
		if fmt.Sprint(err) != "task 40" {
			t.Errorf("%d workers: %v", workers, err)
		}
	}
}
