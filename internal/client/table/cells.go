package table

import (
	"bytes"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/text/width"
)

type kind int

const (
	missing kind = iota
	// mark is ?, ., .. or -: missing among numbers, and a level among words.
	mark
	number
	// measure is a number with a unit: 12%, $5, 23 kg.
	measure
	// nearNumber is what no one means as a category, yet cannot be used: Inf, 1e999, 5-.
	nearNumber
	word
	// errorCode is what a spreadsheet shows for a formula that has failed: #DIV/0!, #REF!.
	errorCode
	kinds
)

// reading is what a cell can mean.
type reading struct {
	kind kind
	// The value of a number if the decimal mark is a point, and if it is a comma: NaN
	// where it cannot be.
	point, comma float64
	unit         string // of a measure
}

func (r reading) value(decimal byte) float64 {
	if decimal == ',' {
		return r.comma
	}
	return r.point
}

// anyValue returns the value under a decimal mark that gives one.
func (r reading) anyValue() float64 {
	if math.IsNaN(r.point) {
		return r.comma
	}
	return r.point
}

// errorCodes matches the errors of Excel in any language, with its #N/A in other languages than English; the hashes of
// a cell that it cannot show; and the errors of LibreOffice.
var errorCodes = regexp.MustCompile(`^(?:#[¡¿]?\p{Lu}[\p{Lu}/0_.]+[!?]|#(?:NV|N/[DB]|Н/Д|GETTING_DATA)|#{5,}|Err:5\d\d)$`)

func isMissing(cell []byte) bool {
	if len(cell) > 4 {
		return false
	}
	for _, mark := range [...]string{"", "NA", "NaN", "#N/A", "null", "N/A", "<NA>"} {
		if bytes.EqualFold(cell, []byte(mark)) {
			return true
		}
	}
	return false
}

// plainNumber reads a finite number with a decimal point and no separators.
func plainNumber(cell []byte) (float64, bool) {
	v, err := strconv.ParseFloat(unsafe.String(unsafe.SliceData(cell), len(cell)), 64)
	// Go's own forms are no numbers here: hexadecimal, and underscores between digits.
	goOnly := len(cell) > 2 && (cell[1]|0x20 == 'x' || cell[2]|0x20 == 'x' || bytes.IndexByte(cell, '_') >= 0)
	return v, err == nil && !goOnly && math.Abs(v) <= math.MaxFloat64
}

// quickNumber reads a number without separators under either decimal mark.
func quickNumber(cell []byte, decimal byte) (float64, bool) {
	if decimal != ',' {
		return plainNumber(cell)
	}
	var room [32]byte
	text := append(room[:0], cell...)
	for i, c := range text {
		switch c {
		case '.':
			return 0, false
		case ',':
			text[i] = '.'
		}
	}
	return plainNumber(text)
}

var (
	signs = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'")
	// Digits in threes, or in twos before the last three as in India.
	groupedPoint = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((,\d{3})+|(,\d{2})+,\d{3}|( \d{3})+|('\d{3})+)(\.\d*)?$`)
	groupedComma = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((\.\d{3})+|( \d{3})+|('\d{3})+)(,\d*)?$`)
	decorated    = regexp.MustCompile(`^(?i:[-+]?inf(inity)?|[-+(]?\p{Sc}? ?[-+(]?\d[\d.,' ]*\)? ?[%\p{Sc}]?\)?-?)$`)
	// What decorated would take, but is a code or a date: 1.2.3, 31.12.2024, 12 34.
	code = regexp.MustCompile(`^\d+([. ]\d+)+$`)
)

// hasDigit counts the full-width digits of East Asian keyboards too.
func hasDigit(cell []byte) bool {
	return bytes.ContainsFunc(cell, func(c rune) bool { return '0' <= c && c <= '9' || '０' <= c && c <= '９' })
}

// plainSigns returns a cell's text with the usual digits, signs and spaces in place of their typographic forms.
func plainSigns(cell []byte) string { return signs.Replace(width.Fold.String(decode(cell))) }

// classify works out what a cell can mean.
func classify(cell []byte) reading {
	r := reading{kind: word, point: math.NaN(), comma: math.NaN()}
	if isMissing(cell) {
		r.kind = missing
		return r
	}
	if v, ok := plainNumber(cell); ok {
		r.kind, r.point = number, v
		if bytes.IndexByte(cell, '.') < 0 {
			r.comma = v
			return r
		}
		if len(cell) < 5 || len(cell) > 8 || cell[len(cell)-4] != '.' {
			return r
		}
	} else if v, ok := quickNumber(cell, ','); ok && (len(cell) < 5 || cell[len(cell)-4] != ',') {
		return reading{kind: number, point: math.NaN(), comma: v}
	}
	if (cell[0] == '#' || bytes.HasPrefix(cell, []byte("Err:"))) && errorCodes.MatchString(decode(cell)) {
		r.kind = errorCode
		return r
	}
	if len(cell) > 100 || len(cell) > 9 && !hasDigit(cell) {
		return r
	}
	if c := cell[0] | 0x20; c >= 'a' && c <= 'z' && c != 'i' && !namedCurrency.Match(cell) {
		return r
	}
	text := plainSigns(cell)
	switch {
	case isMissing([]byte(text)):
		r.kind = missing
		return r
	case slices.Contains([]string{"?", ".", "..", "-", "\u2013", "\u2014"}, text):
		r.kind = mark
		return r
	}
	r = readNumber(text)
	if r.kind != word {
		return r
	}
	if digits, unit := splitUnit(text); unit != "" {
		if m := readNumber(digits); m.kind == number {
			m.kind, m.unit = measure, unit
			return m
		}
	}
	if _, err := strconv.ParseFloat(text, 64); errors.Is(err, strconv.ErrRange) || decorated.MatchString(text) && !code.MatchString(text) {
		r.kind = nearNumber
	}
	return r
}

// readNumber reads a number under each decimal mark, with any thousands separators.
func readNumber(text string) reading {
	r := reading{kind: word}
	read := func(decimal byte, grouped *regexp.Regexp, separators string) float64 {
		digits := text
		if strings.ContainsAny(text, separators) && grouped.MatchString(text) {
			digits = strings.Map(func(c rune) rune {
				if strings.ContainsRune(separators, c) {
					return -1
				}
				return c
			}, text)
		}
		if v, ok := quickNumber([]byte(digits), decimal); ok {
			r.kind = number
			return v
		}
		return math.NaN()
	}
	r.point = read('.', groupedPoint, ", '")
	r.comma = read(',', groupedComma, ". '")
	return r
}

// codes are the user's own marks for a missing value.
type codes struct {
	words   []string
	numbers []float64 // so that -200 also matches -200.0
}

// addNA adds codes for a missing value.
func (f *File) addNA(list []string) {
	for _, code := range list {
		word := decode([]byte(code))
		if slices.Contains(f.codes.words, word) {
			continue
		}
		f.codes.words = append(f.codes.words, word)
		if v, ok := plainNumber(bytes.TrimSpace([]byte(code))); ok {
			f.codes.numbers = append(f.codes.numbers, v)
		}
	}
}

// has reports whether a cell, whose value may be NaN, is one of the codes.
func (c codes) has(cell []byte, value float64) bool {
	return c.words != nil && (slices.Contains(c.numbers, value) || slices.Contains(c.words, decode(cell)))
}

// reading is classify with the file's codes.
func (f *File) reading(cell []byte) reading {
	r := classify(cell)
	if f.codes.has(cell, r.value(f.Decimal)) || f.Decimal == 0 && math.IsNaN(r.point) && f.codes.has(cell, r.comma) {
		return reading{kind: missing, point: math.NaN(), comma: math.NaN()}
	}
	return r
}
