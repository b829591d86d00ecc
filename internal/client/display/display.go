// Package display makes names and progress fit for a terminal.
package display

import (
	"strconv"
	"strings"
)

// Name returns a name as it is, or quoted if it could be taken for anything but text.
func Name(name string) string {
	if strings.ContainsFunc(name, func(c rune) bool { return !strconv.IsGraphic(c) }) {
		return strconv.QuoteToGraphic(name)
	}
	return name
}
