package resample

import (
	"fmt"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/notes"
)

const (
	// Beside its rows, a reduction takes reductionBytes, and reductionColumnBytes for each column's name, range and moments.
	reductionBytes, reductionColumnBytes = 1024, 160
	// modelColumnBytes is what a fold's model takes for each of its columns.
	modelColumnBytes = 256
	// collectorFactor allows for garbage: Go lets its heap grow to twice what is in use.
	collectorFactor = 2
)

// checkMemory refuses so many folds of the rows so far, if they would need more memory than the options allow.
func (s *sample) checkMemory(count int) error {
	need := s.foldsMemory(count) / ingest.GiB
	if need <= s.options.Machine.MaxMemory {
		return nil
	}
	text := fmt.Sprintf("%d folds of %d columns need about %.3g GiB, above the limit of %.3g", count, s.design.Width(), need, s.options.Machine.MaxMemory)
	return notes.Refuse(text, "cv", "max_memory")
}

// foldsMemory estimates the bytes that so many folds need at their peak.
func (s *sample) foldsMemory(count int) float64 {
	columns := s.design.Width() + 1
	models := collectorFactor * dense.Work(count, min(columns, s.rows), modelColumnBytes)
	if !s.isTall() {
		rows := dense.Work(s.rows, s.width, 8)
		return rows + design.WorkingMemory(s.rows, columns, s.rows < columns) + models
	}

	// The dealer's reductions hold rows that are not yet reduced. They then give way to the foldTree.
	besideRows := reductionBytes + dense.Work(columns, reductionColumnBytes, 1)
	rowsOfFold := s.rows/count + 1
	pending := min(dense.Work(rowsOfFold, s.width, 8), 8*pendingValues)
	dealing := float64(count) * (design.WorkingMemory(rowsOfFold, columns, false) + pending + besideRows)
	tree := 0.0
	for nodes := count; nodes > 1; nodes = (nodes + 1) / 2 {
		// A merge keeps the rows of both its parts and one more, until the rows would outnumber the columns.
		height := min(2*(s.rows/nodes+1), columns)
		tree += float64(nodes) * (dense.Work(height, columns, 8) + besideRows)
	}
	return max(dealing, collectorFactor*tree+models)
}
