package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/postsel/postsel/cmd/internal/display"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

// printJSON prints a value on one line.
func printJSON[T any](a *app, value T) error {
	line, err := json.Marshal(value)
	if err == nil {
		a.print(string(line))
	}
	return err
}

// printTable prints rows with their columns aligned.
func (a *app) printTable(rows [][]string) {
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
		a.print(strings.TrimRight(line.String(), " "))
	}
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', 7, 64) }

func percent(share float64) string { return strconv.FormatFloat(100*share, 'g', 6, 64) + "%" }

// percentDown never rounds a guarantee up.
func percentDown(share float64) string { return fmt.Sprintf("%.1f%%", float64(int(1000*share))/10) }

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

// entryHeader and entryLine lay out scored models in fixed widths, so that they can stream.
func entryHeader(c kernel.Criterion) string {
	return fmt.Sprintf("%14s  %14s  %4s  columns", c, "rss", "rank")
}

func entryLine(e model.Entry, c kernel.Criterion) string {
	text := "-"
	if value := e.By(c); math.Abs(value) <= math.MaxFloat64 {
		text = number(value)
	}
	return fmt.Sprintf("%14s  %14s  %4d  %s", text, strconv.FormatFloat(e.RSS, 'g', 9, 64), e.Rank, listNames(e.Columns))
}
