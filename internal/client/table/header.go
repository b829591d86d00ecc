package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/postsel/postsel/kernel/model"
)

// pandasLabels is what pandas makes of an unnamed first column.
const pandasLabels = "Unnamed: 0"

var numberedName = regexp.MustCompile(`^[xX][1-9]\d*$`)

var takeHeader = model.Remedy{Option: "header", Effect: "takes it as their names"}

// settleHeader names the columns, and finds where the rows begin.
func (f *File) settleHeader(g guess) error {
	all := slices.Concat(g.above, []record{g.header}, g.rows)
	// Without a header, the table starts at its first row that could be data.
	first := slices.IndexFunc(all, func(r record) bool { return len(r.cells) == g.width && f.likeData(r, all) })
	switch {
	case f.Header == NoHeader:
		first = slices.IndexFunc(all, func(r record) bool { return len(r.cells) == g.width && (2*r.filled() > g.width || f.likeData(r, all)) })
		f.withoutHeader(all, max(first, 0))
		return nil
	case f.Header == HasHeader || !f.likeData(g.header, g.rows) || g.hasRowLabels() && g.expected:
		f.start, f.firstLine, f.headerLine = g.header.end, g.header.nextLine, g.header.line
		f.noteSkipped(g.above, model.Remedy{Option: "no_header", Effect: "says that it has no names"})
		return f.nameColumns(g)
	case !g.expected && first >= 0 && slices.ContainsFunc(f.Expect, numberedName.MatchString):
		f.withoutHeader(all, first)
		f.note(fmt.Sprintf("line %d looks like data, so the columns are named x1 to x%d", f.firstLine, len(f.Names)), takeHeader)
		return nil
	}
	return f.problem(g.header.line, "it looks like data, not a header", model.Remedy{Option: "no_header", Effect: "names the columns x1, x2, ..."}, takeHeader)
}

// likeData reports whether a row has numbers, and has no name above a column of numbers.
func (f *File) likeData(r record, rows []record) (numbers bool) {
	for j, cell := range r.cells {
		if c := classify(cell); c.kind == number || c.kind == measure {
			numbers = true
			continue
		} else if c.kind != word || f.codes.has(cell, c.point) {
			continue
		}
		balance := 0
		for _, other := range rows {
			if j < len(other.cells) {
				balance += map[kind]int{number: 1, measure: 1, word: -1}[classify(other.cells[j]).kind]
			}
		}
		if balance >= 0 {
			return false
		}
	}
	return numbers
}

func (f *File) withoutHeader(all []record, first int) {
	width := 0
	for _, r := range all[first:] {
		width = max(width, min(r.filled(), len(all[first].cells)))
	}
	f.Names = numbered(width)
	f.start = all[first].start
	f.firstLine = all[first].line
	f.headerLine = all[first].line
	f.noteSkipped(all[:first])
}

func (f *File) noteSkipped(above []record, more ...model.Remedy) {
	if len(above) > 0 {
		text := fmt.Sprintf("what stands above line %d, from line %d on, is taken as a title, and skipped", f.headerLine, above[0].line)
		f.note(text, append([]model.Remedy{{Option: "skip", Effect: "says where the table starts"}}, more...)...)
	}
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
	if f.Names[0] == pandasLabels {
		f.Names[0] = ""
	}
	for j, name := range f.Names {
		labels := func(r record) bool {
			return j < len(r.cells) && len(r.cells[j]) > 0 && (j == 0 || classify(r.cells[j]).kind == word)
		}
		inMargin := g.delimiter == 0 && j > 0 // of a sheet, which notes what it finds there
		if name == "" && !inMargin && slices.ContainsFunc(g.rows, labels) {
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
