package xlsx

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/postsel/postsel/internal/client/table/typed"
)

// Rows is a pass over a sheet. It gives every row up to the last that is stored or merged, even an empty one.
type Rows struct {
	// Line and Cells are the row at hand, from 1, and its cells from column A. Next reuses the slice.
	Line  int
	Cells []typed.Cell

	grid    *Grid
	text    *partText
	decoder *xml.Decoder
	stored  int // the next row that is stored, once its tag is read; or 0
	ended   bool
	waiting []merge // that start below the row at hand
	running []merge
}

// Rows starts a pass.
func (g *Grid) Rows() (*Rows, error) {
	text, err := g.book.openPart(g.path)
	if err != nil {
		return nil, err
	}
	return &Rows{grid: g, text: text, decoder: newDecoder(&boundedText{from: text}), waiting: g.merged}, nil
}

// Peek starts a pass that knows nothing of merged cells, and has not checked the sheet. It is for a look at the top.
func (b *Book) Peek(s Sheet) (*Rows, error) { return (&Grid{book: b, path: s.path}).Rows() }

// boundedText fails once too much has come without a tag.
type boundedText struct {
	from       io.Reader
	withoutTag int
}

func (b *boundedText) Read(p []byte) (int, error) {
	n, err := b.from.Read(p)
	b.withoutTag += n
	if bytes.IndexByte(p[:n], '<') >= 0 {
		b.withoutTag = 0
	}
	if b.withoutTag > mostCellBytes {
		return n, errLongCell
	}
	return n, err
}

// Done returns the share of the sheet that has been read.
func (r *Rows) Done() float64 { return r.text.done() }

// Next goes to the next row, and reports whether there is one. An error is a [*typed.Error].
func (r *Rows) Next() (bool, error) {
	r.Cells = r.Cells[:0]
	r.Line++
	err := r.findRow()
	if err == nil && r.stored == r.Line {
		r.stored = 0
		err = r.readCells()
	} else if err == nil && r.ended && !slices.ContainsFunc(r.running, func(m merge) bool { return m.last >= r.Line }) {
		return false, nil
	}
	if err != nil {
		return false, r.fault(err)
	}
	r.fillMerged()
	return true, nil
}

func (r *Rows) fault(err error) error {
	cause := err.Error()
	if syntax := new(xml.SyntaxError); errors.As(err, &syntax) {
		cause = "the sheet is damaged here, and cannot be read to its end: " + syntax.Msg
		if syntax.Msg == "unexpected EOF" {
			cause = "the sheet is cut short here"
		}
	}
	return &typed.Error{Line: r.Line, Cause: cause}
}

// findRow reads on to the tag of the next row that is stored, or to the very end.
func (r *Rows) findRow() error {
	for r.stored == 0 && !r.ended {
		token, err := r.decoder.Token()
		r.ended = errors.Is(err, io.EOF)
		if err != nil && !r.ended {
			return err
		}
		start, ok := token.(xml.StartElement)
		switch {
		case !ok || start.Name.Local == "worksheet" || start.Name.Local == "sheetData":
		case start.Name.Local != "row": // such as a drawing, which has rows of its own
			if err := r.decoder.Skip(); err != nil {
				return err
			}
		default:
			r.stored, err = strconv.Atoi(cmp.Or(attribute(start, "r"), strconv.Itoa(r.Line)))
			if err != nil || r.stored < r.Line || r.stored > mostRows {
				return fmt.Errorf("the sheet is damaged: the next row has the number %q", attribute(start, "r"))
			}
		}
	}
	return nil
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// readCells reads to the end of the row that has just begun.
func (r *Rows) readCells() error {
	for column := 0; ; {
		token, err := r.decoder.Token()
		if _, ends := token.(xml.EndElement); ends || err != nil {
			return err
		}
		start, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		inside, err := readContent(r.decoder)
		if err != nil {
			return err
		}
		name := attribute(start, "r")
		if name != "" {
			column, _, ok = parseReference(name)
		}
		if !ok || column >= mostColumns {
			return fmt.Errorf("the sheet is damaged: it has a cell named %q", name)
		}
		if start.Name.Local == "c" {
			cell, err := r.grid.cell(start, inside)
			if err != nil {
				return err
			}
			if cell.Kind != typed.Empty {
				r.set(column, cell)
			}
		}
		column++
	}
}

func (r *Rows) set(column int, cell typed.Cell) {
	r.Cells = append(r.Cells, make([]typed.Cell, max(0, column+1-len(r.Cells)))...)
	r.Cells[column] = cell
}

// fillMerged gives each merged cell's value to the row at hand.
func (r *Rows) fillMerged() {
	r.running = slices.DeleteFunc(r.running, func(m merge) bool { return m.last < r.Line })
	for _, m := range r.running {
		r.set(m.column, m.value)
	}
	for ; len(r.waiting) > 0 && r.waiting[0].first == r.Line; r.waiting = r.waiting[1:] {
		if m := r.waiting[0]; m.column < len(r.Cells) && r.Cells[m.column].Kind != typed.Empty {
			m.value = r.Cells[m.column]
			r.running = append(r.running, m)
		}
	}
}
