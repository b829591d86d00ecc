package table

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/postsel/postsel/kernel/model"
)

// chunker cuts a stream into pieces of whole records.
type chunker struct {
	*source
	from      io.Reader
	delimiter byte
	line      int // of the next piece
	rest      []byte
	ended     bool
}

// next returns a splitter for the next piece, in the memory of buffer. The piece is empty
// at the end. A zero byte follows it, within slack.
func (c *chunker) next(buffer []byte) (_ splitter, err error) {
	text, end := append(buffer[:0], c.rest...), 0
	for end == 0 && !c.ended {
		before := len(text)
		if before > MaxLineBytes {
			return splitter{}, c.problem(c.line, errLine.Error())
		}
		text, c.ended, err = readMore(c.from, text, min(max(chunkBytes, before/4), MaxLineBytes+1-before))
		if err != nil {
			return splitter{}, c.wrap(err)
		}
		if fresh := text[max(0, before-1):]; bytes.IndexByte(fresh, '\n') >= 0 || bytes.IndexByte(fresh, '\r') >= 0 {
			end = lastRecordEnd(text, c.delimiter)
		}
	}
	if c.ended {
		end = len(text)
	}
	s := splitter{text: text[:end], delimiter: c.delimiter, line: c.line}
	c.rest = append(c.rest[:0], text[end:]...)
	c.line += countLines(s.text)
	s.text = append(slices.Grow(s.text, slack), 0)[:end]
	return s, nil
}

// pieces starts a pass over the rows.
func (f *File) pieces() (*chunker, error) {
	if f.part != nil {
		from, err := f.part()
		return &chunker{source: f.source, from: from, delimiter: f.Delimiter, line: 1}, err
	}
	from, err := f.stream()
	if err == nil {
		_, err = io.CopyN(io.Discard, from, int64(f.start))
		err = f.wrap(err)
	}
	return &chunker{source: f.source, from: from, delimiter: f.Delimiter, line: f.firstLine}, err
}

// eachPiece is inOrder for text.
func (f *File) eachPiece(ctx context.Context, newWorker func(worker int) (work func(*splitter) error, finish func() error)) error {
	pieces, err := f.pieces()
	if err != nil {
		return err
	}
	return f.inOrder(ctx, func(worker int) stage {
		work, finish := newWorker(worker)
		s := new(splitter)
		take := func() (more bool, err error) {
			cells := s.cells
			*s, err = pieces.next(s.text)
			s.cells = cells
			return !pieces.ended, err
		}
		return stage{take, func() error { return work(s) }, finish}
	})
}

// visitor is given the cells of a row.
type visitor func(line int, cells [][]byte) error

// scan is a pass over all rows, in which each worker has a visitor of its own.
func (f *File) scan(ctx context.Context, newVisitor func(worker int) visitor) error {
	return f.eachPiece(ctx, func(worker int) (func(*splitter) error, func() error) {
		visit := newVisitor(worker)
		return func(s *splitter) error { return f.rows(s, visit) }, nil
	})
}

// sampleRows visits the rows that were read ahead.
func (f *File) sampleRows(visit visitor) error {
	s := splitter{text: f.sample[f.start:], delimiter: f.Delimiter, line: f.firstLine}
	if !f.whole {
		s.text = s.text[:lastRecordEnd(s.text, f.Delimiter)]
	}
	return f.rows(&s, visit)
}

func (f *File) rows(s *splitter, visit visitor) (err error) {
	for s.more() && err == nil {
		err = f.row(s, visit)
	}
	return err
}

// wanted reports whether the row on a line passes the filter.
func (f *File) wanted(line int) bool { return f.filter == nil || f.filter(line-f.firstLine) }

// row visits the next row, unless it is empty or ragged.
func (f *File) row(s *splitter, visit visitor) error {
	line := s.line
	if err := s.next(); err != nil {
		return f.problem(line, err.Error())
	}
	if s.blank() {
		if len(s.cells) >= len(f.Names) {
			s.empty = append(s.empty, line)
		}
		return nil
	}
	if len(s.cells) < len(f.Names) || (record{cells: s.cells}).filled() > len(f.Names) {
		text := fmt.Sprintf("line %d has %d columns, and this line has %d (split at %q)", f.headerLine, len(f.Names), len(s.cells), f.Delimiter)
		return f.problem(line, text, model.Remedy{Option: "delimiter"}, model.Remedy{Option: "skip"})
	}
	for _, j := range f.spacers {
		if len(s.cells[j]) > 0 {
			return f.problem(line, fmt.Sprintf("column %d holds %s, but has no name in the header on line %d", j+1, quote(decode(s.cells[j])), f.headerLine))
		}
	}
	if !f.wanted(line) {
		return nil
	}
	return visit(line, s.cells)
}

// mostRows returns a number that the rows do not exceed, or limit if that is less. It may
// take a pass over the file.
func (f *File) mostRows(limit int) (int, error) {
	if f.array != nil {
		return min(f.array.Rows, limit), nil
	}
	if f.typed != nil {
		return f.mostTypedRows(limit)
	}
	if err := f.Keep(); err != nil {
		return 0, err
	}
	pieces, err := f.pieces()
	var s splitter
	for err == nil && !pieces.ended && pieces.line-f.firstLine < limit {
		s, err = pieces.next(s.text)
	}
	return min(pieces.line-f.firstLine+1, limit), err
}
