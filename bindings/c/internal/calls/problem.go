package calls

import (
	"errors"
	"fmt"
	"sync"
	"unsafe"

	"github.com/postsel/postsel/bindings/c/internal/frame"
	"github.com/postsel/postsel/kernel"
)

// NewProblem reduces a matrix. weights may be nil.
func (c *Call) NewProblem(x frame.Matrix, y, weights []float64) (Handle, error) {
	o := c.options
	c.useOnly("a problem", "no_intercept", "workers", "backend", "isa")
	settings := []kernel.Option{kernel.WithWorkers(o.Workers), kernel.WithBackend(o.Backend), kernel.WithISA(o.ISA), kernel.WithWeights(weights)}
	if o.NoIntercept {
		settings = append(settings, kernel.WithoutIntercept())
	}
	p, err := kernel.NewContext(c.ctx, x.Gonum(), y, settings...)
	if fault := new(kernel.DataError); o.RowMark != "" && errors.As(err, &fault) {
		return 0, c.withMarkedRow(fault)
	} else if err != nil {
		return 0, err
	}
	return Hold(p), nil
}

// withMarkedRow returns the error for a bad value, for a client that names its own rows. Columns count as in its language.
func (c *Call) withMarkedRow(fault *kernel.DataError) error {
	place := fmt.Sprint("column ", fault.Column)
	switch {
	case fault.Column == kernel.ResponseColumn:
		place = "the response"
	case fault.Column == kernel.WeightColumn:
		place = "the weight"
	case c.options.Dialect == "r":
		place = fmt.Sprint("column ", fault.Column+1)
	}
	return fmt.Errorf("row %s, %s: %v is %w", c.marked(fault.Row+1), place, fault.Value, fault.Err)
}

// A Batch is models, and room for their scores, in the caller's memory. Model m has Columns[Starts[m]:Starts[m+1]].
type Batch struct {
	Starts, Columns []int64
	RSS             []float64
	Rank            []int64 // or nil
}

// The columns are passed on as they lie, so an int must have 64 bits.
const _ = unsafe.Sizeof(int(0)) - unsafe.Sizeof(int64(0))

// chunkModels are scored together, which bounds a call's own memory.
const chunkModels = 1 << 16

type chunk struct {
	models [chunkModels]kernel.Model
	scores [chunkModels]kernel.Score
}

var chunks = sync.Pool{New: func() any { return new(chunk) }}

// ScoreBatch scores a batch whose Starts are in order.
func (c *Call) ScoreBatch(problem Handle, b Batch) error {
	p, err := Get[*kernel.Problem](problem)
	if err != nil {
		return err
	}
	columns := unsafe.Slice((*int)(unsafe.Pointer(unsafe.SliceData(b.Columns))), len(b.Columns))
	room := chunks.Get().(*chunk)
	defer chunks.Put(room)
	defer clear(room.models[:min(chunkModels, len(b.RSS))]) // which point into the caller's memory
	for first := 0; first < len(b.RSS); first += chunkModels {
		count := min(chunkModels, len(b.RSS)-first)
		for i := range count {
			room.models[i] = columns[b.Starts[first+i]:b.Starts[first+i+1]]
		}
		err := p.Score(c.ctx, room.scores[:count], room.models[:count])
		if fault := new(kernel.ModelError); errors.As(err, &fault) {
			_, width := p.Dims()
			return fmt.Errorf("model %d has column %d, and there are %d; both count from 0", first+fault.Model, fault.Column, width)
		} else if err != nil {
			return err
		}
		for i, s := range room.scores[:count] {
			b.RSS[first+i] = s.RSS
			if b.Rank != nil {
				b.Rank[first+i] = int64(s.Rank)
			}
		}
	}
	return nil
}
