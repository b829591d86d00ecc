package xlsx

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
)

// readStrings reads the texts that cells refer to by number.
func (b *Book) readStrings(name string) error {
	if b.parts[name] == nil {
		return nil
	}
	if err := b.scanTags(name, nil); err != nil {
		return err
	}
	text, err := b.openPart(name)
	if err != nil {
		return err
	}
	for d := newDecoder(text); ; {
		token, err := d.Token()
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "si" {
			var shared content
			shared, err = readContent(d)
			b.strings = append(b.strings, unescape(shared.text))
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return damaged(fmt.Errorf("%s: %w", name, err))
		}
	}
}

// content is what a cell, or a shared text, has inside it.
type content struct {
	text, value, formula          string
	hasText, hasValue, hasFormula bool // whether the element is there, even if it is empty
}

// readContent reads to the end of the element that has just begun. A text may be in several runs. The readings that
// Japanese text carries are no part of it.
func readContent(d *xml.Decoder) (c content, err error) {
	var text, value, formula []byte
	var into *[]byte // where the characters at hand belong
	for depth := 1; depth > 0; {
		token, err := d.Token()
		if err != nil {
			return c, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			depth++
			into = nil
			switch t.Name.Local {
			case "t":
				into, c.hasText = &text, true
			case "v":
				into, c.hasValue = &value, true
			case "f":
				into, c.hasFormula = &formula, true
			case "is":
				c.hasText = true
			case "rPh", "extLst":
				depth--
				if err := d.Skip(); err != nil {
					return c, err
				}
			}
		case xml.EndElement:
			depth--
			into = nil
		case xml.CharData:
			if into != nil {
				*into = append(*into, t...)
			}
		}
		if len(text)+len(value)+len(formula) > mostCellBytes {
			return c, errLongCell
		}
	}
	c.text, c.value, c.formula = string(text), string(value), string(formula)
	return c, nil
}

// escapes is how a workbook spells characters that XML cannot hold, such as _x000D_. Each is one unit of UTF-16, so a
// character may take two.
var escapes = regexp.MustCompile(`(?i:_xD[89AB][0-9A-F]{2}__xD[C-F][0-9A-F]{2}_)|_x[0-9A-Fa-f]{4}_`)

func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapes.ReplaceAllStringFunc(text, func(code string) string {
		var units []uint16
		for rest := code; rest != ""; rest = rest[len("_x000D_"):] {
			unit, _ := strconv.ParseUint(rest[2:6], 16, 16) // the pattern has checked it
			units = append(units, uint16(unit))
		}
		if len(units) == 1 && utf16.IsSurrogate(rune(units[0])) {
			return code // half a character stays as it is spelt, so that different texts stay different
		}
		return string(utf16.Decode(units))
	})
}
