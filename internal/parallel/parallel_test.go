package parallel

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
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

func TestAPanicReachesTheCallerAfterAllWorkersEnd(t *testing.T) {
	for faulty := range 3 {
		var running atomic.Int32
		stopped := make(chan struct{})
		func() {
			defer func() {
				if got := recover(); got != "boom" || running.Load() != 0 {
					t.Errorf("worker %d: recovered %v, with %d still running", faulty, got, running.Load())
				}
			}()
			running.Store(2)
			Team(3, sync.OnceFunc(func() { close(stopped) }), func(worker int) {
				if worker == faulty {
					panic("boom")
				}
				<-stopped
				running.Add(-1)
			})
		}()
	}
}

func TestARuntimeErrorKeepsItsStack(t *testing.T) {
	defer func() {
		got, ok := recover().(runtime.Error)
		if !ok || !strings.Contains(got.Error(), "parallel_test.go") {
			t.Errorf("recovered %v", got)
		}
	}()
	one := make([]int, 1)
	Team(2, func() {}, func(worker int) { one[worker]++ })
}

func TestGoexitEndsTheCallerToo(t *testing.T) {
	returned := make(chan bool)
	go func() {
		defer close(returned)
		Team(2, func() {}, func(worker int) {
			if worker == 1 {
				runtime.Goexit()
			}
		})
		returned <- true
	}()
	if <-returned {
		t.Error("Team returned as if the work were done")
	}
}
