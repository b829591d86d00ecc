// Package typed is the cells of the formats that store a type with each value. A package for each format gives
// them, and package table reads them as what they are.
package typed

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/x448/float16"
)

// Kind is what a cell holds.
type Kind uint8

// The kinds.
const (
	Empty    Kind = iota
	Number        // which may be NaN or infinite
	Date          // an instant, in days since 1970
	Duration      // in days; a time of day is one too
	// Span is a length of time, in days, from a format that sets it apart from a time of day. It is an amount, as a
	// Number is, and can also be read as a Duration is.
	Span
	// Text is text by its type. It is never a number, and no word in it stands for a missing value.
	Text
	// Entry is text that may stand for anything, as a cell of a CSV file may: what a person typed into a sheet.
	Entry
	Failed       // a formula that ended in an error, whose code is the Text
	Uncalculated // a formula, which is the Text, whose value was never stored
)

// A Cell is one value.
type Cell struct {
	Kind Kind
	// Bits is the width of a Number that was stored as a float of 16 or 32, and otherwise 0.
	Bits   uint8
	Number float64
	// Text is also set for a value that the file spells itself, and for a Number that has more digits than a float64.
	Text string
}

// IsTime reports whether the cell is a date, a time of day or a length of time.
func (c Cell) IsTime() bool { return c.Kind == Date || c.Kind == Duration || c.Kind == Span }

// A Column is the cells of some rows. If all are Numbers of one width, or Empty, it may hold just their values.
type Column struct {
	Cells   []Cell
	Numbers []float64 // in place of Cells; NaN for Empty
	Bits    uint8     // the width of the numbers, as in Cell
}

// At returns the cell of a row.
func (c *Column) At(row int) Cell {
	if len(c.Cells) > 0 {
		return c.Cells[row]
	}
	return Cell{Kind: Number, Bits: c.Bits, Number: c.Numbers[row]}
}

// A Batch is some rows. A reader reuses its memory.
type Batch struct {
	Lines   []int // each row's number, from 1
	Columns []Column
	// Blank lists the lines that were left out because they have no cell in any column of the table.
	Blank []int
}

// Reset empties the batch, and gives it so many columns.
func (b *Batch) Reset(columns int) {
	b.Lines, b.Blank = b.Lines[:0], b.Blank[:0]
	b.Columns = slices.Grow(b.Columns[:0], columns)[:columns]
	for i, c := range b.Columns {
		b.Columns[i] = Column{Cells: c.Cells[:0], Numbers: c.Numbers[:0]}
	}
}

// BatchRows returns how many rows of so many columns make a batch that stays in the second-level cache.
func BatchRows(columns int) int {
	const cells, fewestRows = 1 << 16, 16
	return max(fewestRows, cells/max(1, columns))
}

// A Reader makes one pass over some columns of a table.
type Reader interface {
	// Next sets the batch to the next rows, of which there may be none, and reports whether more may follow.
	Next(*Batch) (more bool, err error)
	// Done returns the share of the table that has been read.
	Done() float64
	Close()
}

// Error is a fault in one row.
type Error struct {
	Line  int
	Cause string
}

func (e *Error) Error() string { return fmt.Sprintf("row %d: %s", e.Line, e.Cause) }

// Narrow rounds a number to a float of so many bits, as in [Cell].
func Narrow(v float64, bits uint8) float64 {
	switch bits {
	case 16:
		return float64(float16.Fromfloat32(float32(v)).Float32())
	case 32:
		return float64(float32(v))
	}
	return v
}

const secondsInDay = 86400

// Days returns the days since 1970 of a count of units, of which there are so many in a second.
func Days(count, perSecond int64) float64 {
	perDay := secondsInDay * perSecond
	return float64(count/perDay) + float64(count%perDay)/float64(perDay)
}

// String spells the cell as a person would have typed it. A narrow float gets the fewest digits that give it back.
func (c Cell) String() string {
	switch {
	case c.Text != "" || c.Kind == Empty || c.Kind >= Text:
		return c.Text
	case c.Kind == Date:
		return strings.TrimSuffix(c.instant().Format("2006-01-02 15:04:05.999"), " 00:00:00")
	case c.Kind == Duration && c.Number >= 0 && c.Number < 1:
		return c.instant().Format("15:04:05.999")
	case c.Kind == Duration:
		return (time.Duration(math.Round(c.Number*secondsInDay*1e3)) * time.Millisecond).String()
	case c.Number == math.Trunc(c.Number) && math.Abs(c.Number) < 1e15:
		return strconv.FormatFloat(c.Number, 'f', -1, 64)
	}
	for digits := 1; c.Bits != 0 && digits <= 9; digits++ {
		short, err := strconv.ParseFloat(strconv.FormatFloat(c.Number, 'e', digits-1, 64), 64)
		if err == nil && Narrow(short, c.Bits) == c.Number {
			return strconv.FormatFloat(short, 'g', -1, 64)
		}
	}
	return strconv.FormatFloat(c.Number, 'g', -1, 64)
}

func (c Cell) instant() time.Time {
	return time.UnixMilli(int64(math.Round(c.Number * secondsInDay * 1e3))).UTC()
}

// Truth returns the cell of TRUE or FALSE.
func Truth(value bool) Cell {
	if value {
		return Cell{Kind: Text, Text: "TRUE"}
	}
	return Cell{Kind: Text, Text: "FALSE"}
}
