package model_test

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

func heapInUse() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / (1 << 30)
}

// The heap is measured once the first folds have ended. A limit below twice that must be refused before any search, and
// a limit of eight times that must not be.
func TestLeavingOneOutKeepsToTheMemoryLimit(t *testing.T) {
	SkipIfShort(t)
	for _, shape := range [][2]int{{2000, 100}, {20000, 8}} {
		rows := shape[0]
		table := asTable(Gaussian(Rand(1), rows, shape[1], 0, 3, 1))
		run := func(limit float64) (used float64, searched bool, err error) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			before := heapInUse()
			progress := func(p model.Progress) {
				searched = true
				if p.Folds > 0 && p.Done > 0 && used == 0 {
					used = heapInUse() - before
					cancel()
				}
			}
			_, err = model.Select(ctx, table, model.Options{Response: "y", CV: &rows, Search: model.Backward, MaxMemory: limit, Workers: 1, Progress: progress})
			return used, searched, err
		}
		used, _, err := run(16)
		if !(used > 0) {
			t.Fatalf("%v: the folds gave no progress, and %v", shape, err)
		}
		var refusal *model.Error
		if _, searched, err := run(2 * used); searched || !errors.As(err, &refusal) || !slices.Contains(refusal.Options, "max_memory") {
			t.Errorf("%v: the folds keep %v GiB, and twice that gave %v", shape, used, err)
		}
		if _, _, err := run(8 * used); !errors.Is(err, context.Canceled) {
			t.Errorf("%v: the folds keep %v GiB, and eight times that gave %v", shape, used, err)
		}
	}
}
