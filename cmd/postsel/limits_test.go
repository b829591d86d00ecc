package main

import (
	"bytes"
	"io"
	"os"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
)

func TestRedirectedFilesAndOtherSpellingsAreNotOverwritten(t *testing.T) {
	data := file(t, contents(t, diabetes))
	for _, args := range []string{"select - --response y --save ", "average - --response y --save ", "reduce - --response y --save ", "select " + diabetes + " --response y --models - --save "} {
		stdin := Must(os.Open(data))(t)
		var stderr bytes.Buffer
		code := run(t.Context(), strings.Fields(args+data), stdin, io.Discard, &stderr)
		outcome{code, "", stderr.String()}.refused(t, 1, "also an input")
		Check(t, stdin.Close())
	}
	if contents(t, data) != contents(t, diabetes) {
		t.Error("the data has changed")
	}
	dir := t.TempDir()
	postsel(t, "", "select", diabetes, "--response", "y", "--save", dir+"/m.svg", "--plot", dir+"/./m.svg").refused(t, 2, "the same file")
}

func TestNbestHeedsTheMemoryLimit(t *testing.T) {
	data := file(t, Gaussian(Rand(1), 60, 34, 0, 3, 1).CSV(0, 60))
	for _, command := range []string{"select", "select --overall", "score --all", "average"} {
		postsel(t, "", append(strings.Fields(command), data, "--response", "y", "--nbest", "1000000000")...).refused(t, 1, "--nbest", "--max-memory")
		succeed(t, append(strings.Fields(command), diabetes, "--response", "y", "--nbest", "1000000000")...)
	}
	models := strings.Repeat("age,bmi\n", 30000)
	postsel(t, models, "score", diabetes, "--response", "y", "--models", "-", "--nbest", "1000000000", "--max-memory", "0.01").refused(t, 1, "--nbest", "--max-memory")
}

func TestAGreedySearchSaysThatItHasNoRunnersUp(t *testing.T) {
	data := file(t, Gaussian(Rand(1), 30, 200, 0, 3, 1).CSV(0, 30))
	succeed(t, "select", data, "--response", "y", "--nbest", "3").refused(t, 0, "--nbest needs an exact search", "--search exact")
}

func TestALevelDoesNotEscapeItsColumnsExclusion(t *testing.T) {
	postsel(t, "x,g=b\n", "score", "testdata/data-v1.psd", "--models", "-", "--exclude", "g").refused(t, 1, `"g=b"`, "excluded")
}
