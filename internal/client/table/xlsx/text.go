package xlsx

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// readStrings reads the texts that cells refer to by number.
func (b *Book) readStrings(name string) error {
	if b.parts[name] == nil {
		return nil
	}
	if err := b.scanTags(name, nil); err != nil {
		return err
	}
	r, err := b.parts[name].Open()
	if err != nil {
		return damaged(err)
	}
	for d := xml.NewDecoder(r); ; {
		token, err := d.Token()
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "si" {
			var text string
			text, err = readText(d)
			b.strings = append(b.strings, unescape(text))
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return damaged(fmt.Errorf("%s: %w", name, err))
		}
	}
}

// readText returns the text or the value in the element that has just begun, and reads to its end. A text may be
// in several runs. Formulas, and the readings that Japanese text carries, are no part of it.
func readText(d *xml.Decoder) (string, error) {
	var text []byte
	for depth, wanted := 1, false; depth > 0; {
		token, err := d.Token()
		if err != nil {
			return "", err
		}
		switch t := token.(type) {
		case xml.StartElement:
			wanted = t.Name.Local == "t" || t.Name.Local == "v"
			if t.Name.Local != "rPh" && t.Name.Local != "extLst" {
				depth++
			} else if err := d.Skip(); err != nil {
				return "", err
			}
		case xml.EndElement:
			depth--
			wanted = false
		case xml.CharData:
			if wanted {
				text = append(text, t...)
			}
		}
		if len(text) > mostCellBytes {
			return "", errLongCell
		}
	}
	return string(text), nil
}

// escaped is how a workbook spells a character that XML cannot hold, such as _x000D_.
var escaped = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escaped.ReplaceAllStringFunc(text, func(code string) string {
		character, _ := strconv.ParseUint(code[2:6], 16, 16) // the pattern has checked it
		return string(rune(character))
	})
}
