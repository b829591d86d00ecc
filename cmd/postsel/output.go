package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/display"
	"github.com/postsel/postsel/kernel"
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

func plural[T int | int64](count T, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprint(count, " ", noun)
}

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

func entryLine(e design.Entry, c kernel.Criterion) string {
	value, text := e.Value, "-"
	if c == kernel.Rho2 {
		value = e.Rho2
	}
	if value != nil {
		text = number(*value)
	}
	return fmt.Sprintf("%14s  %14s  %4d  %s", text, strconv.FormatFloat(e.RSS, 'g', 9, 64), e.Rank, listNames(e.Columns))
}

// choice is a flag with a fixed set of values.
type choice[T ~string] struct {
	value   *T
	allowed []T
}

// oneOf returns a flag that sets value, to the first of the allowed by default.
func oneOf[T ~string](value *T, allowed ...T) choice[T] {
	*value = allowed[0]
	return choice[T]{value, allowed}
}

func (c choice[T]) String() string { return string(*c.value) }
func (c choice[T]) Type() string   { return "name" }

func (c choice[T]) choices() (names []string) {
	for _, value := range c.allowed {
		names = append(names, string(value))
	}
	return names
}

func (c choice[T]) Set(text string) error {
	if *c.value = T(strings.ToLower(text)); !slices.Contains(c.allowed, *c.value) {
		return fmt.Errorf("it must be one of %v", c.choices())
	}
	return nil
}
