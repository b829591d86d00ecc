package batch

import (
	"slices"
	"testing"
)

func TestBatchesCopyAReusedSlice(t *testing.T) {
	const count = 2*MaxModels + 5
	next := 0
	for some := range Of(t.Context(), func(yield func([]int) bool) {
		for model := []int{0}; model[0] < count && yield(model); model[0]++ {
		}
	}) {
		for _, m := range some {
			next++
			if len(some) > MaxModels || !slices.Equal(m, []int{next - 1}) {
				t.Fatalf("model %d is %v, in a batch of %d", next-1, m, len(some))
			}
		}
	}
	if next != count {
		t.Errorf("got %d models", next)
	}
}
