package display

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	// A bar stays hidden through work of under firstWait, and is then drawn at most once in redrawWait.
	firstWait, redrawWait = 400 * time.Millisecond, 100 * time.Millisecond
	// silence is how long work may go without a report before the bar shows that time is passing.
	silence = 700 * time.Millisecond
)

// Bar shows progress on a terminal, and nothing anywhere else. It stays hidden through short work. It is safe for
// concurrent use.
type Bar struct {
	out   io.Writer // nil if that is no terminal
	width int
	began time.Time

	lock     sync.Mutex // guards the rest
	reported time.Time  // when Show last drew
	shown    int        // characters on the line
	ticking  *time.Timer
}

// NewBar returns a bar that draws on out.
func NewBar(out io.Writer) *Bar {
	file, ok := out.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return newBar(nil, 0)
	}
	width, _, err := term.GetSize(int(file.Fd()))
	if err != nil || width <= 0 {
		width = 80
	}
	return newBar(out, width)
}

func newBar(out io.Writer, width int) *Bar {
	now := time.Now()
	return &Bar{out: out, width: width, began: now, reported: now}
}

// Visible reports whether the bar is on a terminal.
func (b *Bar) Visible() bool { return b.out != nil }

// Show draws the bar, at most ten times a second. A share of NaN shows the text alone.
func (b *Bar) Show(share float64, text string) {
	b.lock.Lock()
	defer b.lock.Unlock()
	if b.out == nil || time.Since(b.began) < firstWait || time.Since(b.reported) < redrawWait {
		return
	}
	const cells = 20
	text = Name(text)
	if share >= 0 {
		done := int(min(share, 1) * cells)
		text = fmt.Sprintf("[%s%s] %3d%% %s", strings.Repeat("#", done), strings.Repeat("-", cells-done), int(100*min(share, 1)), text)
	}
	b.draw(text)
	b.reported = time.Now()
}

// Tick has the bar show the time so far whenever Show has been silent for a while, until Rest. Some steps, such as
// one large factorisation, have no share to report.
func (b *Bar) Tick() {
	b.lock.Lock()
	defer b.lock.Unlock()
	if b.out != nil && b.ticking == nil {
		b.ticking = time.AfterFunc(redrawWait, b.tick)
	}
}

func (b *Bar) tick() {
	b.lock.Lock()
	defer b.lock.Unlock()
	if b.ticking == nil {
		return
	}
	if time.Since(b.reported) >= silence {
		b.draw(fmt.Sprintf("working, %.1f s so far", time.Since(b.began).Seconds()))
	}
	b.ticking.Reset(redrawWait)
}

// Rest ends the ticking, and removes the bar.
func (b *Bar) Rest() {
	b.lock.Lock()
	if b.ticking != nil {
		b.ticking.Stop()
		b.ticking = nil
	}
	b.lock.Unlock()
	b.Aside(func() {})
}

// Aside removes the bar, and keeps it away while write has the terminal.
func (b *Bar) Aside(write func()) {
	b.lock.Lock()
	defer b.lock.Unlock()
	if b.shown > 0 {
		b.draw("")
	}
	write()
}

func (b *Bar) draw(text string) {
	line := []rune(text)
	line = line[:min(len(line), b.width-1)]
	_, _ = fmt.Fprintf(b.out, "\r%-*s\r", b.shown, string(line)) // progress is not worth failing for
	b.shown = len(line)
}
