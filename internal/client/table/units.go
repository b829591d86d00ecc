package table

import (
	"regexp"
	"strings"
	"unicode"
)

const currency = `[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|SEK|NOK|DKK|PLN|BRL|RUB|Rs\.?|kr\.?`

var (
	namedCurrency = regexp.MustCompile(`^(` + currency + `)`)
	// Letters before a number make a code, such as A12; only a currency may stand there.
	unitBefore = regexp.MustCompile(`^([-+]?)(` + currency + `) ?([-+]?[\d.][\d.,' ]*)$`)
	unitAfter  = regexp.MustCompile(`^([-+]?[\d.](?:[\d.,' ]*\d)?(?:[eE][-+]?\d+)?) ?([%‰°µ℃\p{Sc}\pL][\pL\p{Sc}%°²³^/·. ]*[23]?)$`)
)

// splitUnit returns the number in a text and its unit, which is "" if there is none. A
// number in brackets is negative, as accountants write it.
func splitUnit(text string) (digits, unit string) {
	sign := ""
	if len(text) > 2 && text[0] == '(' && text[len(text)-1] == ')' {
		sign, text = "-", text[1:len(text)-1]
	}
	if m := unitBefore.FindStringSubmatch(text); m != nil {
		return sign + m[1] + m[3], m[2]
	}
	if m := unitAfter.FindStringSubmatch(text); m != nil {
		return sign + m[1], m[2]
	}
	return "", ""
}

// isSymbol reports whether a unit is one that no category is named with.
func isSymbol(unit string) bool {
	return strings.ContainsFunc(unit, func(c rune) bool { return c == '%' || unicode.Is(unicode.Sc, c) })
}
