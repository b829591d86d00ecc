package table

import (
	"bytes"
	"io"
)

// RowsAt returns the byte at which the rows begin, and its line, if the file is plain text that can
// be cut after any line feed outside quotes.
func (f *File) RowsAt() (offset int64, line int, ok bool) {
	return int64(f.marks + f.start), f.firstLine, f.verbatim && f.typed == nil && f.array == nil && !f.whole && bytes.IndexByte(f.sample[f.start:], '\n') >= 0
}

// Restrict has the file read just the rows that open gives, anew for each pass, as lines 1, 2, ....
func (f *File) Restrict(open func() (io.Reader, error)) { f.part = open }

// InQuotes reports whether the fault may be that the text ends, or begins, inside a quoted cell.
func (e *Error) InQuotes() bool {
	return e.Cause.Text == errQuote.Error() || e.Cause.Text == errLine.Error()
}
