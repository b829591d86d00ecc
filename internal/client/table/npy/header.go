package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/postsel/postsel/internal/names"
)

// Magic is what a NumPy file starts with.
const Magic = "\x93NUMPY"

// header is the header of a NumPy file.
type header struct {
	descr   string
	fortran bool
	shape   []int64
	length  int // in bytes, with all that precedes it
}

// A header is a Python literal: a dictionary with these three keys, in any order.
var (
	arrayEntry = regexp.MustCompile(`^\s*(?:u?'(\w+)'|u?"(\w+)")\s*:\s*(?:u?'([^']*)'|u?"([^"]*)"|(True|False)|\(([^()]*)\)|(\[))\s*(,?)\s*`)
	arrayShape = regexp.MustCompile(`^\s*(?:\d+L?\s*,\s*)*(?:\d+L?\s*)?$`)
	digitRun   = regexp.MustCompile(`\d+`)
)

// parseHeader reads versions 1 to 3 of the format, from the start of a file.
func parseHeader(start []byte) (h header, err error) {
	if len(start) < 12 {
		return h, errors.New("is cut short")
	}
	from, length := int64(10), int64(binary.LittleEndian.Uint16(start[8:]))
	if start[6] < 1 || start[6] > 3 {
		return h, fmt.Errorf("has version %d, and postsel reads 1 to 3", start[6])
	} else if start[6] > 1 {
		from = 12
		length = int64(binary.LittleEndian.Uint32(start[8:]))
	}
	if from+length > int64(len(start)) {
		return h, errors.New("is cut short")
	}
	h.length = int(from + length)
	text, opened := strings.CutPrefix(strings.TrimSpace(string(start[from:h.length])), "{")
	seen, damaged := map[string]bool{}, errors.New("is damaged: "+names.Quote(text))
	for more := opened; more && text != "}"; {
		m := arrayEntry.FindStringSubmatch(text)
		if m == nil {
			return h, damaged
		}
		key := m[1] + m[2]
		switch {
		case seen[key]:
			return h, damaged
		case key == "descr" && m[7] != "":
			return h, errors.New("is that of records, and must be that of a table of real numbers")
		case key == "descr":
			h.descr = m[3] + m[4]
		case key == "fortran_order" && m[5] != "":
			h.fortran = m[5] == "True"
		case key == "shape" && strings.Contains(m[0], "(") && m[3]+m[4] == "" && arrayShape.MatchString(m[6]):
			for _, digits := range digitRun.FindAllString(m[6], -1) {
				size, err := strconv.ParseInt(digits, 10, 64)
				h.shape = append(h.shape, size)
				if err != nil {
					return h, damaged
				}
			}
		default:
			return h, damaged
		}
		seen[key] = true
		text = text[len(m[0]):]
		more = m[8] != ""
	}
	if text != "}" || len(seen) != 3 {
		return h, damaged
	}
	return h, nil
}
