package xlsx

import (
	"regexp"
	"strings"

	"github.com/postsel/postsel/internal/client/table/typed"
)

// A sheet stores a date as a number of days, and only the cell's number format tells the two apart.

// meaning is what a number format says of a number.
type meaning uint8

const (
	plain   meaning = iota
	date            // it shows a year, a month or a day
	clock           // it shows only the time of day
	elapsed         // it shows hours, minutes or seconds that do not wrap around
)

// readStyles sets the meaning of each style.
func (b *Book) readStyles(name string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Formats []format `xml:"numFmts>numFmt"`
		Styles  []format `xml:"cellXfs>xf"`
	}
	if err := decodePart(b, name, &styles); err != nil {
		return err
	}
	own := map[int]meaning{}
	for _, f := range styles.Formats {
		own[f.ID] = meaningOfCode(f.Code)
	}
	for _, style := range styles.Styles {
		m, isOwn := own[style.ID]
		if !isOwn {
			m = meaningOfBuiltIn(style.ID)
		}
		b.meanings = append(b.meanings, m)
	}
	return nil
}

// meaningOfBuiltIn follows ECMA-376, part 1, 18.8.30. From 27 on, the formats are those of East Asia and Thailand.
func meaningOfBuiltIn(id int) meaning {
	within := func(first, last int) bool { return id >= first && id <= last }
	switch {
	case id == 46 || id == 79:
		return elapsed
	case within(18, 21) || within(32, 33) || within(45, 47) || within(75, 76) || within(78, 80):
		return clock
	case within(14, 22) || within(27, 36) || within(50, 58) || within(71, 81):
		return date
	}
	return plain
}

var (
	// literal matches what a code shows as it is: quoted text, an escaped character, a space or a fill.
	literal = regexp.MustCompile(`"[^"]*"|[\\_*].`)
	// elapsedUnit is a unit of time in brackets. Any other brackets hold a colour, a condition or a locale.
	elapsedUnit = regexp.MustCompile(`\[(h+|m+|s+)\]`)
	noUnit      = regexp.MustCompile(`\[[^\]]*\]|general|am/pm|a/p|e[-+]`)
)

// meaningOfCode follows 18.8.31.
func meaningOfCode(code string) meaning {
	code = literal.ReplaceAllString(strings.ToLower(code), "")
	if elapsedUnit.MatchString(code) {
		return elapsed
	}
	code, _, _ = strings.Cut(noUnit.ReplaceAllString(code, ""), ";") // the part for positive numbers
	hasTime := strings.ContainsAny(code, "hs")
	switch {
	case strings.ContainsAny(code, "#?") || strings.Contains(code, "0") && !strings.Contains(code, "s.0"):
		return plain // its letters are then a unit that some program has failed to quote
	case strings.ContainsAny(code, "yd") || strings.ContainsAny(code, "me") && !hasTime: // m is a minute only beside h or s
		return date
	case hasTime:
		return clock
	}
	return plain
}

// leastDated is the days from which a number that shows only its time of day is taken to have a date too: 1927.
const leastDated = 10000

// numberCell returns the cell of a stored number in some style.
func (b *Book) numberCell(value float64, spelling string, style int) typed.Cell {
	m := plain
	if style >= 0 && style < len(b.meanings) {
		m = b.meanings[style]
	}
	switch {
	case m == plain:
		return typed.Cell{Kind: typed.Number, Number: value, Text: spelling}
	case m == elapsed || m == clock && value < leastDated || m == date && value >= 0 && value < 1 && !b.from1904:
		return typed.Cell{Kind: typed.Duration, Number: value}
	case b.from1904:
		return typed.Cell{Kind: typed.Date, Number: value - 24107}
	case value < 61: // before the 29th of February 1900, which Excel counts and the calendar lacks
		return typed.Cell{Kind: typed.Date, Number: value - 25568}
	}
	return typed.Cell{Kind: typed.Date, Number: value - 25569}
}
