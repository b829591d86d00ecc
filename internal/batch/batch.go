// Package batch cuts a sequence of models into batches of bounded memory.
package batch

import (
	"context"
	"iter"
)

// MaxModels is the most models in a batch.
const MaxModels = 1 << 14

const maxColumns = 1 << 20

// Of returns copies of the models, in batches. Each batch is valid until the next. The last batch is not full, and may
// be empty. Once ctx has ended no batch waits to fill, so the caller soon learns of the end even if the sequence is
// slow.
func Of[M ~[]int](ctx context.Context, models iter.Seq[M]) iter.Seq[[]M] {
	return func(yield func([]M) bool) {
		var batch []M
		var columns []int
		done := ctx.Done()
		for model := range models {
			columns = append(columns, model...)
			batch = append(batch, columns[len(columns)-len(model):])
			select {
			case <-done:
			default:
				if len(batch) < MaxModels && len(columns) < maxColumns {
					continue
				}
			}
			if !yield(batch) {
				return
			}
			batch, columns = batch[:0], columns[:0]
		}
		yield(batch)
	}
}
