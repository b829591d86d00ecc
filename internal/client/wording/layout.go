package wording

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/postsel/postsel/internal/client/display"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

// Table returns rows with their columns aligned.
func Table(rows [][]string) string {
	var lines []string
	width := func(cell string) (n int) {
		for _, c := range cell {
			if !unicode.Is(unicode.Mn, c) { // the hat of ρ̂ takes no room
				n++
			}
		}
		return n
	}
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for j, cell := range row {
			widths[j] = max(widths[j], width(cell))
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for j, cell := range row {
			line.WriteString("  " + cell + strings.Repeat(" ", widths[j]-width(cell)))
		}
		lines = append(lines, strings.TrimRight(line.String(), " "))
	}
	return strings.Join(lines, "\n")
}

// Number prints a value with seven digits.
func Number(v float64) string { return strconv.FormatFloat(v, 'g', 7, 64) }

func percent(share float64) string { return strconv.FormatFloat(100*share, 'g', 6, 64) + "%" }

func listNames(names []string) string {
	if len(names) == 0 {
		return "(intercept)"
	}
	shown := make([]string, len(names))
	for i, name := range names {
		shown[i] = display.Name(name)
	}
	return strings.Join(shown, ", ")
}

// EntryHeader heads a list of scored models. Its widths are fixed, so that the list can stream.
func EntryHeader(c kernel.Criterion) string {
	return fmt.Sprintf("%14s  %14s  %4s  columns", c, "rss", "rank")
}

// EntryLine is one model of such a list.
func EntryLine(e model.Entry, c kernel.Criterion) string {
	text := "-"
	if value := e.By(c); math.Abs(value) <= math.MaxFloat64 {
		text = Number(value)
	}
	return fmt.Sprintf("%14s  %14s  %4d  %s", text, strconv.FormatFloat(e.RSS, 'g', 9, 64), e.Rank, listNames(e.Columns))
}

// signed prints a coefficient with room for its sign.
func signed(v float64) string { return fmt.Sprintf("% .7g", v) }
