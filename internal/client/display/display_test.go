package display

import (
	"strings"
	"testing"
)

func TestControlCharactersAreQuoted(t *testing.T) {
	for name, want := range map[string]string{"größe": "größe", "a\x1b[2J": `"a\x1b[2J"`} {
		if got := Name(name); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestBarFitsTheTerminalAndClears(t *testing.T) {
	var out strings.Builder
	NewBar(&out).Show(0.5, "hidden")
	b := &Bar{out: &out, width: 31}
	b.Show(0.5, "a long text")
	b.Show(0.6, "too soon")
	b.Rest()
	if want := "\r[##########----------]  50% a \r\r" + strings.Repeat(" ", 30) + "\r"; out.String() != want {
		t.Errorf("got %q", out.String())
	}
}
