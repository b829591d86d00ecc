package main

import (
	"bytes"
	"flag"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
)

var update = flag.Bool("update", false, "rewrite the output that the manual shows, and its plot")

var (
	consoleBlock = regexp.MustCompile("(?s)```console\n.*?```")
	consoleStep  = regexp.MustCompile("(?m)^\\$ (.*)\n((?:(?:[^$`\n].*)?\n)*)")
	numeral      = regexp.MustCompile(`\d+(\.\d+)?`)
)

// The console blocks of a page are one session, in a folder that starts with the diabetes data.
func TestManualShowsRealOutput(t *testing.T) {
	root := Must(filepath.Abs("../.."))(t)
	data := contents(t, diabetes)
	for page, plots := range map[string]map[string]string{
		"README.md":     nil,
		"docs/guide.md": {"path.svg": "docs/guide.svg"},
	} {
		t.Run(page, func(t *testing.T) {
			t.Chdir(t.TempDir())
			Check(t, os.WriteFile("diabetes.csv", []byte(data), 0o600))
			path := filepath.Join(root, page)
			commands := 0
			replayed := consoleBlock.ReplaceAllStringFunc(contents(t, path), func(block string) string {
				return consoleStep.ReplaceAllStringFunc(block, func(step string) string {
					commands++
					parts := consoleStep.FindStringSubmatch(step)
					return "$ " + parts[1] + "\n" + replay(t, parts[1], parts[2])
				})
			})
			if commands == 0 {
				t.Error("the page has no command")
			}
			expectFile(t, path, replayed)
			for made, shown := range plots {
				expectFile(t, filepath.Join(root, shown), contents(t, made))
			}
		})
	}
}

// replay returns what a terminal shows after a command. The reader types in a file that the page shows
// with cat, so cat creates it here.
func replay(t *testing.T, command, shown string) string {
	var words []string
	for _, word := range regexp.MustCompile(`'[^']*'|\S+`).FindAllString(command, -1) {
		words = append(words, strings.Trim(word, "'"))
	}
	switch words[0] {
	case "cat":
		Check(t, os.WriteFile(words[1], []byte(shown), 0o600))
		return shown
	case "head":
		count := Must(strconv.Atoi(words[2]))(t)
		lines := slices.Collect(strings.Lines(contents(t, words[3])))
		return strings.Join(lines[:count], "")
	case "postsel":
		var terminal bytes.Buffer
		if code := run(t.Context(), words[1:], strings.NewReader(""), &terminal, &terminal); code != 0 {
			t.Fatalf("%s: exit %d: %s", command, code, &terminal)
		}
		return terminal.String()
	}
	t.Fatalf("the test cannot run %q", command)
	return ""
}

// expectFile fails unless the file has the text. Under -update it writes the text instead.
func expectFile(t *testing.T, path, text string) {
	if *update {
		Check(t, os.WriteFile(path, []byte(text), 0o600))
		return
	}
	shown := strings.Split(contents(t, path), "\n")
	for i, line := range strings.Split(text, "\n") {
		if i >= len(shown) || !sameButForRounding(shown[i], line) {
			t.Fatalf("line %d of %s should be %q; -update rewrites the file", i+1, path, line)
		}
	}
	if len(shown) != strings.Count(text, "\n")+1 {
		t.Errorf("%s has lines to spare", path)
	}
}

// sameButForRounding lets numbers differ in their last digits, as they do between processors.
func sameButForRounding(a, b string) bool {
	if numeral.ReplaceAllString(a, "0") != numeral.ReplaceAllString(b, "0") {
		return false
	}
	return slices.EqualFunc(numeral.FindAllString(a, -1), numeral.FindAllString(b, -1), func(a, b string) bool {
		x, errX := strconv.ParseFloat(a, 64)
		y, errY := strconv.ParseFloat(b, 64)
		return errX == nil && errY == nil && math.Abs(x-y) <= 1e-9*y
	})
}
