package xlsx

import (
	"encoding/xml"
	"fmt"
	"strconv"
	"strings"

	"github.com/postsel/postsel/internal/client/table/typed"
)

// cell returns the cell with this tag and this content.
func (g *Grid) cell(tag xml.StartElement, c content) (typed.Cell, error) {
	kind := attribute(tag, "t")
	// Some writers store an inline string twice, as its text and as a value.
	if c.hasText && (kind == "inlineStr" || c.value == "") {
		return entry(unescape(c.text)), nil
	}
	gaveEmptyText := kind == "str" && c.hasValue
	if c.hasFormula && (g.placeholders || c.value == "" && !gaveEmptyText) {
		return typed.Cell{Kind: typed.Uncalculated, Text: "=" + c.formula}, nil
	}
	if c.value == "" {
		return typed.Cell{}, nil
	}
	value := strings.TrimSpace(c.value)
	switch kind {
	case "", "n":
		number, err := strconv.ParseFloat(value, 64)
		if err == nil {
			style, _ := strconv.Atoi(attribute(tag, "s")) // without one, it has the first
			return g.book.numberCell(number, c.value, style), nil
		}
	case "b":
		return typed.Truth(isTrue(value)), nil
	case "s":
		number, err := strconv.Atoi(value)
		if err != nil || number < 0 || number >= len(g.book.strings) {
			return typed.Cell{}, fmt.Errorf("the sheet is damaged: a cell refers to text number %q, of %d", c.value, len(g.book.strings))
		}
		return entry(g.book.strings[number]), nil
	case "d":
		if days, ok := typed.ParseDuration(value); ok {
			return typed.Cell{Kind: typed.Duration, Number: days, Text: value}, nil
		}
	case "e":
		if value != "#N/A" { // which is how a sheet says that a value is missing
			return typed.Cell{Kind: typed.Failed, Text: value}, nil
		}
	}
	return entry(unescape(c.value)), nil // a formula's text, #N/A, or a date in ISO's form
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func entry(text string) typed.Cell {
	text = strings.TrimSpace(text)
	if text == "" {
		return typed.Cell{}
	}
	return typed.Cell{Kind: typed.Entry, Text: lineEnds.Replace(text)}
}
