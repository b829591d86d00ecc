package model

import (
	"context"
	"fmt"
)

// A Source is rows of named columns. [Table] and [Stream] serve most needs; implement Source to read a
// file format. A job reads numeric columns without many gaps once, and others two or three times.
//
// A Source may also have the method
//
//	MostRows(limit int) (int, error)
//
// which returns a number that its rows do not exceed, or limit if that is less. Data with more columns
// than rows is then held in memory only once. And a source of text may have the method
//
//	Dialect() Dialect
//
// which a job calls once it has read the rows. A source whose rows have names of their own may have the method
//
//	RowName(line int) string
//
// which returns what messages are to call the row with that one of a [Block]'s Lines, such as "patient 17".
type Source interface {
	// Names returns the columns' names. A column with an empty name is not used.
	Names(ctx context.Context) ([]string, error)
	// Describe returns the query's fields, each with its Type settled or a reason to leave it out.
	Describe(ctx context.Context, q Query) ([]Field, error)
	// Read passes the rows to emit, in order and one block at a time, from any goroutine. It stops at the
	// first error, and returns it. emit may overwrite a block's Values, and keeps no reference to it.
	Read(ctx context.Context, q Query, emit func(Block) error) error
}

// A Dialect is how the text of a source was written, as far as that is known. It is saved with a model, for the reader
// of the rows to predict, which may be too few to show it.
type Dialect struct {
	Decimal  string // the decimal mark, "." or ","
	Encoding string // the name of a code page
}

// A Query asks a Source for some columns of some rows.
type Query struct {
	Fields []Field
	NA     []string // more codes for a missing value
	// Rows says whether a row is wanted, by its number from 0, which must be the same in every pass.
	// If it is nil, all rows are wanted. It may be called from several goroutines.
	Rows func(row int) bool
	// Again is set if another Read will follow. Otherwise another still may, and may fail with [ErrSpent].
	Again bool
}

// A Field is a column of a Source, and how it is read.
type Field struct {
	Name string
	Type Type
	// Levels are the levels of Text that the job knows. A source may take another spelling for a known level.
	Levels []string
	// Unit and DateOrder are the source's own: a mark that the numbers carry, such as %, and how it reads
	// dates. They are saved with a model, and given to the source of the rows that it predicts.
	Unit, DateOrder string
	// LeftOut, from Describe, says why a column of Any type cannot be a predictor.
	LeftOut string
}

// Type is what a column holds.
type Type int

// The types.
const (
	Any    Type = iota // for Describe to settle
	Number             // finite numbers
	Text               // categories
	Date               // dates or times, read as days
)

// A Block is some rows of a Source.
type Block struct {
	// Lines has a number for each row, by which a person can find it.
	Lines []int
	// Values has, row by row, a value for each field of the query, or NaN for a gap. For Text the value is
	// a place in Levels[field], which may differ from block to block.
	Values []float64
	Levels [][]string
	// Blank lists, in order, the lines that were left out because all their cells are empty. A prediction
	// keeps a place for each, if a row follows it.
	Blank []int
	// Origin names the file that the lines are in. If it is empty, messages call the lines rows.
	Origin string
}

// RowError is a fault in one row of a Source.
type RowError struct {
	Origin string // as in Block
	Line   int
	Cause  string
}

func (e *RowError) Error() string {
	if e.Origin == "" {
		return fmt.Sprintf("row %d: %s", e.Line, e.Cause)
	}
	return fmt.Sprintf("%s, line %d: %s", e.Origin, e.Line, e.Cause)
}
