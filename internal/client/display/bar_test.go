package display

import (
	"strings"
	"testing"
	"time"
)

type lines chan string

func (l lines) Write(p []byte) (int, error) {
	l <- string(p)
	return len(p), nil
}

func TestSilentWorkShowsTheTime(t *testing.T) {
	drawn := make(lines, 1000)
	b := newBar(drawn, 80)
	b.Tick()
	if line := <-drawn; !strings.Contains(line, "working, ") {
		t.Errorf("it drew %q", line)
	}
	b.Rest()
	last := ""
	for len(drawn) > 0 {
		last = <-drawn
	}
	if last == "" || strings.TrimSpace(last) != "" {
		t.Errorf("it ended with %q", last)
	}
	time.Sleep(3 * redrawWait)
	if len(drawn) > 0 {
		t.Errorf("at rest it drew %q", <-drawn)
	}
}
