// Package display makes names and progress fit for a terminal.
package display

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/term"
)

// Name returns a name as it is, or quoted if it could be taken for anything but text.
func Name(name string) string {
	if strings.ContainsFunc(name, func(c rune) bool { return !strconv.IsGraphic(c) }) {
		return strconv.QuoteToGraphic(name)
	}
	return name
}

// Bar shows progress on a terminal, and nothing anywhere else. It stays hidden through
// short work.
type Bar struct {
	out   io.Writer // nil if that is no terminal
	width int
	next  time.Time
	shown int // characters on the line
}

// NewBar returns a bar that draws on out.
func NewBar(out io.Writer) *Bar {
	b := &Bar{next: time.Now().Add(400 * time.Millisecond)}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		b.out, b.width = out, 80
		if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
			b.width = width
		}
	}
	return b
}

// Visible reports whether the bar is on a terminal.
func (b *Bar) Visible() bool { return b.out != nil }

// Show draws the bar, at most ten times a second. A share of NaN shows the text alone.
func (b *Bar) Show(share float64, text string) {
	if b.out == nil || time.Now().Before(b.next) {
		return
	}
	const cells = 20
	text = Name(text)
	if share >= 0 {
		done := int(min(share, 1) * cells)
		text = fmt.Sprintf("[%s%s] %3d%% %s", strings.Repeat("#", done), strings.Repeat("-", cells-done), int(100*min(share, 1)), text)
	}
	line := []rune(text)
	b.draw(string(line[:min(len(line), b.width-1)]))
	b.next = time.Now().Add(100 * time.Millisecond)
	b.shown = min(len(line), b.width-1)
}

// Clear removes the bar.
func (b *Bar) Clear() {
	if b.shown > 0 {
		b.draw("")
		b.shown = 0
	}
}

func (b *Bar) draw(line string) {
	_, _ = fmt.Fprintf(b.out, "\r%-*s\r", b.shown, line) // progress is not worth failing for
}
