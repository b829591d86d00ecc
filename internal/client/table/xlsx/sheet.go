package xlsx

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/postsel/postsel/internal/client/table/typed"
)

// The limits of a sheet.
const mostRows, mostColumns = 1 << 20, 1 << 14

// A Grid is a sheet that has been unpacked once, and found whole. It is immutable.
type Grid struct {
	book   *Book
	path   string
	merged []merge // of more than one row, by their first
	// placeholders is whether the values that are stored with the formulas are no results.
	placeholders bool
}

// merge is cells that are merged down one column, from its row first to its row last. It starts at the top left of
// the merged area, which alone has the value.
type merge struct {
	column, first, last int
	value               typed.Cell
}

var mergeTag = regexp.MustCompile(`^(?:\w+:)?mergeCell\s[^>]*?ref\s*=\s*["'](\w+):(\w+)`)

// Grid prepares to read a sheet. That takes a quick pass, since the merged cells are listed after all the rows.
func (b *Book) Grid(s Sheet) (*Grid, error) {
	g := &Grid{book: b, path: s.path}
	var results formulaResults
	err := b.scanTags(s.path, func(tag []byte) error {
		if b.awaitsCalculation {
			results.see(tag)
		}
		if !bytes.Contains(tag[:min(len(tag), 32)], []byte("mergeCell")) {
			return nil
		}
		corners := mergeTag.FindSubmatch(tag)
		if corners == nil {
			return nil
		}
		column, first, okFirst := parseReference(string(corners[1]))
		_, last, okLast := parseReference(string(corners[2]))
		if !okFirst || !okLast {
			return damaged(fmt.Errorf("it merges the cells from %s to %s", corners[1], corners[2]))
		}
		if last > first {
			g.merged = append(g.merged, merge{column: column, first: first, last: last})
		}
		return nil
	})
	g.placeholders = b.awaitsCalculation && !results.someNotZero
	slices.SortFunc(g.merged, func(a, b merge) int { return a.first - b.first })
	return g, err
}

// formulaResults watches the values of a sheet's formulas. XlsxWriter, which pandas and polars use, cannot calculate. It
// stores 0 for every formula, and asks for the book to be calculated when it is opened.
type formulaResults struct {
	afterFormula, someNotZero bool
}

// see takes the next tag, as scanTags gives it.
func (r *formulaResults) see(tag []byte) {
	element, text, _ := bytes.Cut(tag, []byte(">"))
	name, _, _ := bytes.Cut(element, []byte(" "))
	name = name[bytes.IndexByte(name, ':')+1:]
	isEnd := bytes.HasPrefix(element, []byte("/"))
	switch string(bytes.TrimSuffix(name, []byte("/"))) {
	case "c":
		r.afterFormula = false
	case "f":
		r.afterFormula = true
	case "v":
		value := string(bytes.TrimSpace(bytes.TrimSuffix(text, []byte("<"))))
		if r.afterFormula && !isEnd && value != "0" && value != "" {
			r.someNotZero = true
		}
	}
}

// Reference returns the name of the cell in a column from 0 and a row from 1, such as AB12.
func Reference(column, row int) string {
	name := strconv.Itoa(row)
	for number := column + 1; number > 0; number = (number - 1) / 26 {
		name = string(rune('A'+(number-1)%26)) + name
	}
	return name
}

// parseReference reads the name of a cell, such as AB12, as its column from 0 and its row from 1.
func parseReference(name string) (column, row int, ok bool) {
	digits := strings.TrimLeft(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	letters := name[:len(name)-len(digits)]
	for _, letter := range letters[:min(len(letters), 4)] {
		column = 26*column + int(letter-'A') + 1
	}
	row, err := strconv.Atoi(digits)
	return column - 1, row, err == nil && column >= 1 && column <= mostColumns && row >= 1 && row <= mostRows
}
