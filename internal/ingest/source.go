package ingest

import (
	"context"
	"errors"

	"github.com/postsel/postsel/internal/design"
)

// A Source is a model.Source, with design's variables in place of its fields.
type Source interface {
	Names(ctx context.Context) ([]string, error)
	// Describe settles the types of the query's variables, of which the first so many are candidates. A candidate may have
	// any type, unless the query makes it text or dates. leftOut has, for each variable, "" or why it cannot be a predictor.
	Describe(ctx context.Context, q Query, candidates int) (variables []design.Variable, leftOut []string, err error)
	Read(ctx context.Context, q Query, emit func(Block) error) error
	// MostRows returns a number that the rows do not exceed, or limit if that is less or the number is unknown.
	MostRows(limit int) (int, error)
	// Dialect returns the decimal mark and the code page of the text that was read, or "" for what is unknown.
	Dialect() (decimal, encoding string)
	// RowName returns what a message calls the row with this line of a block, such as "line 6".
	RowName(origin string, line int) string
	// RowError returns the error for a fault in that row.
	RowError(origin string, line int, cause string) error
}

// ErrSpent is what a Source returns if it cannot be read again.
var ErrSpent = errors.New("it cannot be read twice")

// A Query asks for some variables of some rows, as a model.Query does.
type Query struct {
	Variables []design.Variable
	NA        []string
	Rows      func(row int) bool
	Again     bool
}

// A Block is a model.Block.
type Block struct {
	Lines  []int
	Values []float64
	Levels [][]string
	Blank  []int
	Origin string
}
