package kernel_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
)

func goCommand(t *testing.T, args ...string) string {
	skipIfShort(t)
	out, err := exec.CommandContext(t.Context(), "go", args...).Output()
	if err != nil {
		t.Fatalf("go %v: %v: %s", args, err, out)
	}
	return string(out)
}

func TestReadmeExample(t *testing.T) {
	skipIfShort(t)
	code := regexp.MustCompile("(?s)```go\n(.*?// Output: (.*?\n).*?)```").FindSubmatch(Must(os.ReadFile("../README.md"))(t))
	if code == nil {
		t.Fatal("the README has no example with its output")
	}
	path := filepath.Join(t.TempDir(), "main.go")
	Check(t, os.WriteFile(path, code[1], 0o600))
	if got := goCommand(t, "run", path); got != string(code[2]) {
		t.Errorf("got %q, want %q", got, code[2])
	}
}

func TestLibraryLinksLittle(t *testing.T) {
	allowed := regexp.MustCompile(`^(github.com/postsel/postsel|gonum.org/v1/(gonum|netlib)|github.com/klauspost/cpuid/v2|golang.org/x/(sys|exp))$`)
	for module := range strings.FieldsSeq(goCommand(t, "list", "-deps", "-tags", "openblas", "-f", "{{with .Module}}{{.Path}}{{end}}", "./...")) {
		if !allowed.MatchString(module) {
			t.Errorf("the library links %s", module)
		}
	}
}
