// Package released holds the commands to the flags and JSON fields of the last release.
// A record is a text file with a line for each; a command may have more, but no fewer.
package released

import (
	"cmp"
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"
)

// Check fails the test for each line of the record that today's lines lack. If
// POSTSEL_RECORD is set, as it is when a release is made, it then adds today's.
func Check(t *testing.T, record string, today []string) {
	t.Helper()
	text, err := os.ReadFile(record)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		if !slices.Contains(today, line) {
			t.Errorf("released, and now gone or changed: %s", line)
		}
	}
	if os.Getenv("POSTSEL_RECORD") != "" && !t.Failed() {
		lines := slices.Compact(slices.Sorted(slices.Values(today)))
		if err := os.WriteFile(record, []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	} else if len(text) == 0 {
		t.Errorf("%s is empty", record)
	}
}

// Fields returns the path and the type of everything in a stream of JSON values.
func Fields(t *testing.T, root, text string) (lines []string) {
	t.Helper()
	for d := json.NewDecoder(strings.NewReader(text)); d.More(); {
		var value json.RawMessage
		if err := d.Decode(&value); err != nil {
			t.Fatal(err)
		}
		lines = append(lines, fields(root, value)...)
	}
	return lines
}

func fields(path string, value json.RawMessage) []string {
	var object map[string]json.RawMessage
	var array []json.RawMessage
	kind := map[byte]string{'{': "object", '[': "array", '"': "string", 't': "boolean", 'f': "boolean", 'n': "null"}[value[0]]
	lines := []string{path + " " + cmp.Or(kind, "number")}
	if json.Unmarshal(value, &object) == nil {
		for name, field := range object {
			lines = append(lines, fields(path+"."+name, field)...)
		}
	} else if json.Unmarshal(value, &array) == nil {
		for _, item := range array {
			lines = append(lines, fields(path+"[]", item)...)
		}
	}
	return lines
}
