package table

import (
	"bytes"
	"errors"
	"fmt"
)

// splitter cuts text into records and cells. It takes LF, CRLF and CR as line ends, and
// trims the spaces around a cell. encoding/csv does neither, and allocates for each record.
type splitter struct {
	text      []byte
	delimiter byte
	at        int
	line      int // of the next record
	cells     [][]byte
	empty     []int // for Block.Empty
	quoted    bool  // whether the last record's first cell was
}

var (
	errQuote   = errors.New("a quoted cell is not closed, or has text after its closing quote")
	errLine    = fmt.Errorf("the line is longer than %d MiB, or a quote is not closed", MaxLineBytes>>20)
	errColumns = fmt.Errorf("more than %d columns", MaxColumns)
)

func isEnd(c byte) bool { return c == '\n' || c == '\r' }

func (s *splitter) isSpace(c byte) bool {
	return c == ' ' || c == '\t' && s.delimiter != '\t' || c == 0x1a // DOS ends files with 0x1a
}

func (s *splitter) skipSpace() {
	for s.at < len(s.text) && s.isSpace(s.text[s.at]) {
		s.at++
	}
}

func (s *splitter) more() bool { return s.at < len(s.text) }

// next reads a record into s.cells, which point into the text.
func (s *splitter) next() error {
	start := s.at
	s.cells = s.cells[:0]
	s.skipSpace()
	s.quoted = s.more() && s.text[s.at] == '"'
	for {
		if len(s.cells) > MaxColumns {
			return errColumns
		}
		if s.more() && s.text[s.at] == '"' {
			if err := s.quotedCell(); err != nil {
				return err
			}
		} else {
			s.plainCell()
		}
		before := s.at
		s.skipSpace()
		if !s.more() || isEnd(s.text[s.at]) {
			s.endLine()
			if s.at-start > MaxLineBytes {
				return errLine
			}
			return nil
		}
		if s.text[s.at] == s.delimiter {
			s.at++
			s.skipSpace()
		} else if s.delimiter != ' ' || s.at == before {
			return errQuote
		}
	}
}

func (s *splitter) endLine() {
	if bytes.HasPrefix(s.text[s.at:], []byte("\r\n")) {
		s.at++
	}
	s.at = min(s.at+1, len(s.text))
	s.line++
}

// skipLine moves past one line, whatever it holds.
func (s *splitter) skipLine() {
	for s.more() && !isEnd(s.text[s.at]) {
		s.at++
	}
	s.endLine()
}

func (s *splitter) plainCell() {
	text, end, delimiter := s.text, s.at, s.delimiter
	for ; end < len(text); end++ {
		if c := text[end]; c == delimiter || c <= '\r' && (isEnd(c) || c == '\t' && delimiter == ' ') {
			break
		}
	}
	for end > s.at && s.isSpace(text[end-1]) {
		end--
	}
	s.cells = append(s.cells, text[s.at:end])
	s.at = end
}

// closingQuote returns the place of the quote that closes the one at open, or −1.
func closingQuote(text []byte, open int) int {
	for at := open + 1; ; at += 2 {
		next := bytes.IndexByte(text[at:], '"')
		if next < 0 {
			return -1
		}
		at += next
		if at+1 == len(text) || text[at+1] != '"' {
			return at
		}
	}
}

func (s *splitter) quotedCell() error {
	end := closingQuote(s.text, s.at)
	if end < 0 {
		return errQuote
	}
	cell := s.text[s.at+1 : end]
	if bytes.ContainsAny(cell, "\"\r\n") {
		s.line += countLines(cell)
		cell = bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
		cell = bytes.ReplaceAll(bytes.ReplaceAll(cell, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	s.cells = append(s.cells, bytes.TrimSpace(cell))
	s.at = end + 1
	return nil
}

// blank reports whether the last record is an empty row. A lone "" is a missing value.
func (s *splitter) blank() bool {
	for _, cell := range s.cells {
		if len(cell) > 0 {
			return false
		}
	}
	return len(s.cells) > 1 || !s.quoted
}

func countLines(text []byte) int {
	lines := bytes.Count(text, []byte{'\n'})
	if returns := bytes.Count(text, []byte{'\r'}); returns > 0 {
		lines += returns - bytes.Count(text, []byte("\r\n"))
	}
	return lines
}

// lastRecordEnd returns where the last record that is surely whole ends, or 0.
func lastRecordEnd(text []byte, delimiter byte) (end int) {
	text = bytes.TrimSuffix(text, []byte{'\r'}) // an LF may follow
	for from := 0; ; {
		open := bytes.IndexByte(text[from:], '"')
		open += from
		if open < from {
			open = len(text)
		}
		if last := bytes.LastIndexAny(text[from:open], "\r\n"); last >= 0 {
			end = from + last + 1
		}
		if open == len(text) {
			return end
		}
		before := open - 1
		for before >= 0 && text[before] != delimiter && (text[before] == ' ' || text[before] == '\t') {
			before--
		}
		if before < 0 || text[before] == delimiter || isEnd(text[before]) || delimiter == ' ' && before < open-1 {
			open = closingQuote(text, open)
			if open < 0 {
				return end
			}
		}
		from = open + 1
	}
}
