package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/model"
)

// delimiters are in order of trust: a tab or a semicolon is rarely inside a cell.
var delimiters = []byte("\t;,| ")

// separatorLine is how Excel is told a file's delimiter.
var separatorLine = regexp.MustCompile(`^(?i)"?sep=(.)"?[\r\n]`)

// record is a row at the top of a file.
type record struct {
	cells          [][]byte
	line           int
	start          int
	end, nextLine  int // where the next row starts
	firstWasQuoted bool
}

// filled returns the number of cells, without the empty ones at the end.
func (r record) filled() int {
	n := len(r.cells)
	for n > 0 && len(r.cells[n-1]) == 0 {
		n--
	}
	return n
}

// guess is the top of a file under one delimiter.
type guess struct {
	delimiter byte
	above     []record // rows before the header
	header    record
	rows      []record
	width     int     // the usual number of cells
	expected  bool    // whether the header has an expected name
	agreement float64 // the share of the rows that are as wide as the header
}

// sniff finds the delimiter and the header.
func (f *File) sniff() error {
	top := splitter{text: f.sample, line: 1}
	if !f.whole {
		top.text = f.sample[:bytes.LastIndexAny(f.sample, "\r\n")+1]
		if len(top.text) == 0 {
			return f.problem(1, errLine.Error())
		}
	}
	for skipped := 0; skipped < f.Skip && top.more(); skipped++ {
		top.skipLine()
	}
	if found := separatorLine.FindSubmatch(top.text[top.at:]); found != nil {
		f.Delimiter = cmp.Or(f.Delimiter, found[1][0])
		top.skipLine()
	}
	candidates := delimiters
	if f.Delimiter != 0 {
		candidates = []byte{f.Delimiter}
	}
	var best guess
	var fault error
	for _, delimiter := range candidates {
		top.delimiter = delimiter
		g, err := f.try(top)
		if errors.Is(err, errColumns) || errors.Is(err, errLine) {
			return err
		}
		fault = cmp.Or(fault, err)
		if g.merit() > best.merit() {
			best = g
		}
	}
	if best.header.cells == nil {
		return cmp.Or(fault, f.problem(0, "it is empty"))
	}
	f.Delimiter = best.delimiter
	if !utf8.Valid(top.text) {
		f.note("bytes that are not UTF-8 are read as Windows-1252", model.Remedy{Option: "encoding", Effect: "names another code page"})
	}
	return f.settleHeader(best)
}

// merit is higher for the likelier delimiter.
func (g guess) merit() (merit int) {
	for _, good := range [...]bool{g.header.cells != nil, g.expected && g.header.filled() > 1, g.expected && g.agreement > 0.5, g.header.filled() > 1 && g.agreement > 0.5, g.agreement > 0.5} {
		merit *= 2
		if good {
			merit++
		}
	}
	return merit
}

// try splits the first rows, and picks the header among them.
func (f *File) try(s splitter) (g guess, fault error) {
	var records []record
	widths, width, cells := map[int]int{}, 0, 0
	for s.more() && len(records) < sniffRows && (cells < sniffCells || len(records) < fewestSniffed) {
		before := s
		if bytes.HasPrefix(s.text[s.at:], []byte("# ")) { // as NumPy writes a header
			s.at += 2
		}
		s.cells = nil
		if err := s.next(); errors.Is(err, errColumns) || errors.Is(err, errLine) {
			return guess{}, fmt.Errorf("%s, line %d: %w", f.Name, before.line, err)
		} else if err != nil { // a title need not be CSV
			fault = cmp.Or(fault, f.problem(before.line, err.Error()))
			s = before
			s.skipLine()
		} else if n := len(s.cells); !s.blank() {
			records = append(records, record{s.cells, before.line, before.at, s.at, s.line, s.quoted})
			cells += n
			widths[n]++
			if widths[n] >= widths[width] {
				width = n
			}
		}
	}
	if len(records) == 0 {
		return guess{}, fault
	}
	g = f.pickHeader(records, width)
	g.delimiter = s.delimiter
	return g, fault
}

// namesExpected reports whether a row has one of the expected names.
func (f *File) namesExpected(r record) bool {
	if f.expected == nil {
		f.expected = map[string]bool{}
		for _, name := range f.Expect {
			f.expected[names.Fold(decode([]byte(name)))] = f.Header != NoHeader
		}
		delete(f.expected, "") // a response that was not named, which every gap would match
	}
	return slices.ContainsFunc(r.cells, func(cell []byte) bool { return f.expected[names.Fold(decode(cell))] })
}

// pickHeader picks it among the first rows, most of which have this width.
func (f *File) pickHeader(records []record, width int) (g guess) {
	widest := 0
	for _, r := range records {
		if len(r.cells) == width {
			widest = max(widest, r.filled())
		}
	}
	// The header is the first row that has an expected name and spans the table; failing
	// that, the first with one of the two. R leaves out the name of its row labels.
	at, bestFit := 0, 0
	for i, r := range records {
		named := f.namesExpected(r)
		fit := 0
		if r.filled() >= widest || r.filled() == widest-1 && len(r.cells) < width && widest > 2 {
			fit = 1
		}
		if named && (fit == 1 || r.filled() > 1) {
			fit += 2
		}
		if fit > bestFit {
			at, bestFit, g.expected = i, fit, named
		}
		if fit == 3 {
			break
		}
	}
	g.above, g.width = records[:at], width
	g.header, g.rows = records[at], records[at+1:]
	g.agreement = 1
	for _, r := range g.rows {
		if len(r.cells) < g.header.filled() || r.filled() > g.header.filled()+1 {
			g.agreement -= 1 / float64(len(g.rows))
		}
	}
	return g
}
