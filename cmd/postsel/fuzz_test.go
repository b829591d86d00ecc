package main

import (
	"fmt"
	"hash/crc32"
	"os"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
)

// Any input ends in a result, or in a message and exit 1.
func checkEnding(t *testing.T, o outcome) {
	if (o.code != 0 || o.out == "") && (o.code != 1 || o.stderr == "") || strings.Contains(o.out+o.stderr, "\x1b") {
		t.Errorf("got %+v", o)
	}
}

func FuzzTable(f *testing.F) {
	for _, text := range []string{clean, "T\n\n\"\";y;a\r\"1\";1,5;x\r\"2\";2;x\r\"3\";1.000;z\r", "y a\n\"r\" 1 2\n\"s\" 3 NA\n", npyOf("<i2", true, [][]float64{{1, 2}, {3, 5}, {4, 4}})} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, response := range []string{"y", "x1"} {
			checkEnding(t, postsel(t, text, "select", "-", "--response", response, "--search", "forward", "--max-size", "3", "--max-memory", "0.1"))
		}
	})
}

func FuzzModelsFile(f *testing.F) {
	f.Add("x,g\n(intercept)\n\"g=b\";X\r")
	f.Fuzz(func(t *testing.T, text string) {
		checkEnding(t, postsel(t, text, "score", "testdata/data-v1.psd", "--models", "-"))
	})
}

// FuzzModel seals each body with its checksum, to get past that.
func FuzzModel(f *testing.F) {
	stored := strings.Join(strings.Fields(string(Must(os.ReadFile("testdata/model-v1.json"))(f))), "")
	_, body, _ := strings.Cut(stored[:len(stored)-1], `"model":`)
	f.Add(body)
	f.Fuzz(func(t *testing.T, body string) {
		model := file(t, fmt.Sprintf(`{"format":"postsel-model","version":1,"crc32":%d,"model":%s}`, crc32.ChecksumIEEE([]byte(body)), body))
		checkEnding(t, postsel(t, "g,x\nb,10\n", "predict", model, "-", "--interval", "certified", "--above", "1"))
	})
}
