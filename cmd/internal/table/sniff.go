package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"unicode/utf8"
)

// delimiters are in order of trust: a tab or a semicolon is rarely inside a cell.
var delimiters = []byte("\t;,| ")

// separatorLine is how Excel is told a file's delimiter.
var separatorLine = regexp.MustCompile(`^(?i)"?sep=(.)"?[\r\n]`)

// record is a row at the top of a file.
type record struct {
	cells          [][]byte
	line           int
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
	header    record
	rows      []record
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
		if fault = cmp.Or(fault, err); g.merit() > best.merit() {
			best = g
		}
	}
	if best.header.cells == nil {
		return cmp.Or(fault, f.problem(0, "it is empty"))
	}
	f.Delimiter, f.start, f.firstLine, f.headerLine = best.delimiter, best.header.end, best.header.nextLine, best.header.line
	if !utf8.Valid(top.text) {
		f.note("it is not UTF-8, and is read as Windows-1252")
	}
	return f.nameColumns(best)
}

// merit is higher for the likelier delimiter.
func (g guess) merit() (merit int) {
	for _, good := range [...]bool{g.header.cells != nil, g.expected && g.header.filled() > 1, g.expected && g.agreement > 0.5, g.header.filled() > 1 && g.agreement > 0.5, g.agreement > 0.5} {
		if merit *= 2; good {
			merit++
		}
	}
	return merit
}

// try splits the first rows, and picks the header among them.
func (f *File) try(s splitter) (g guess, fault error) {
	var records []record
	widths, width, cells := map[int]int{}, 0, 0
	for s.more() && len(records) < 200 && (cells < 1<<18 || len(records) < 8) {
		before := s
		if bytes.HasPrefix(s.text[s.at:], []byte("# ")) { // as NumPy writes a header
			s.at += 2
		}
		s.cells = nil
		if err := s.next(); errors.Is(err, errColumns) || errors.Is(err, errLine) {
			return guess{}, fmt.Errorf("%s, line %d: %w", f.Name, before.line, err)
		} else if err != nil { // a title need not be CSV
			fault, s = cmp.Or(fault, f.problem(before.line, err.Error())), before
			s.skipLine()
		} else if n := len(s.cells); !s.blank() {
			records, cells = append(records, record{s.cells, before.line, s.at, s.line, s.quoted}), cells+n
			if widths[n]++; widths[n] >= widths[width] {
				width = n
			}
		}
	}
	if len(records) == 0 {
		return guess{}, fault
	}
	expect := map[string]bool{}
	for _, name := range f.Expect {
		expect[fold(decode([]byte(name)))] = true
	}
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
		named := slices.ContainsFunc(r.cells, func(cell []byte) bool { return expect[fold(decode(cell))] })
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
	g.delimiter, g.header, g.rows, g.agreement = s.delimiter, records[at], records[at+1:], 1
	for _, r := range g.rows {
		if len(r.cells) < g.header.filled() || r.filled() > g.header.filled()+1 {
			g.agreement -= 1 / float64(len(g.rows))
		}
	}
	return g, fault
}

func (f *File) nameColumns(g guess) error {
	// Empty cells at the end of the header are columns only if a row fills them.
	width := g.header.filled()
	if width == 0 {
		return f.problem(g.header.line, "the header has no names")
	}
	for _, r := range g.rows {
		width = max(width, min(r.filled(), len(g.header.cells)))
	}
	for _, cell := range g.header.cells[:width] {
		f.Names = append(f.Names, decode(cell))
	}
	if g.hasRowLabels() {
		f.Names = slices.Insert(f.Names, 0, "")
	}
	if f.Names[0] == "Unnamed: 0" { // what pandas makes of an unnamed first column
		f.Names[0] = ""
	}
	for j, name := range f.Names {
		labels := func(r record) bool {
			return j < len(r.cells) && len(r.cells[j]) > 0 && (j == 0 || classify(r.cells[j]).kind == word)
		}
		if name == "" && slices.ContainsFunc(g.rows, labels) {
			f.note(fmt.Sprintf("column %d has no name, so it is taken as row labels, and left out", j+1))
		} else if name == "" && j > 0 {
			f.spacers = append(f.spacers, j)
		}
	}
	return nil
}

// hasRowLabels reports whether every row starts with a label for which the header has no
// cell, as R's write.table does it.
func (g guess) hasRowLabels() bool {
	seen := map[string]bool{}
	for i, r := range g.rows {
		first := r.cells[0]
		label := r.firstWasQuoted || classify(first).kind == word || string(first) == strconv.Itoa(i+1)
		if len(r.cells) != len(g.header.cells)+1 || !label || seen[string(first)] {
			return false
		}
		seen[string(first)] = true
	}
	return slices.ContainsFunc(g.rows, func(r record) bool { return r.filled() == len(r.cells) })
}
