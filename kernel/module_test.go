package kernel_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	. "github.com/postsel/postsel/internal/fixture"
)

func goCommand(t *testing.T, args ...string) string {
	SkipIfShort(t)
	out, err := exec.CommandContext(t.Context(), "go", args...).Output()
	if err != nil {
		t.Fatalf("go %v: %v: %s", args, err, out)
	}
	return string(out)
}

func TestReadmeExample(t *testing.T) {
	SkipIfShort(t)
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

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// layers lists the packages from the bottom up. One may import only those of earlier lines.
var layers = []string{
	"internal/simd internal/parallel internal/batch internal/coverage internal/names internal/work",
	"internal/panel internal/dense internal/formula",
	"lapack fallback",
	"internal/machine",
	"internal/reduced",
	"internal/factor internal/covariance",
	"internal/family",
	"internal/ranking",
	"internal/score",
	"internal/board internal/tangle",
	"internal/greedy",
	"internal/sweep internal/sampler",
	"internal/exact/tree",
	"internal/exact/dropping internal/exact/relaxed",
	"internal/exact",
	"internal/auto",
	"kernel",
	"kernel/search kernel/infer",
	"internal/design internal/notes",
	"internal/ingest",
	"internal/plan",
	"internal/fit",
	"internal/resample internal/calibrate internal/predict",
	"kernel/model",
	"verify",
	"internal/fixture internal/fixture/parquettest internal/fixture/stagetest internal/backendtest cmd/internal/released",
	"internal/client/table/typed",
	"internal/client/table/parquet internal/client/table/xlsx internal/client/table/npy",
	"internal/client/table internal/client/display cmd/internal/output",
	"internal/client/wording internal/client/figure",
	"bindings/c/internal/frame",
	"bindings/c/internal/calls",
	"cmd/postsel cmd/internal/report bench bench/count bindings/c",
}

func TestLayersImportDownwards(t *testing.T) {
	layer := func(path string) int {
		return slices.IndexFunc(layers, func(l string) bool { return slices.Contains(strings.Fields(l), path) })
	}
	const module = "github.com/postsel/postsel/"
	for line := range strings.Lines(goCommand(t, "list", "-tags", "openblas", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"...")) {
		paths := strings.Fields(line)
		from := strings.TrimPrefix(paths[0], module)
		if layer(from) < 0 {
			t.Errorf("%s is in no layer", from)
		}
		for _, path := range paths[1:] {
			if to, ours := strings.CutPrefix(path, module); ours && layer(to) >= layer(from) {
				t.Errorf("%s imports %s", from, to)
			}
		}
	}
}

func TestDocumentationShowsNothingInternal(t *testing.T) {
	var names []string
	for _, entry := range Must(os.ReadDir("../internal"))(t) {
		names = append(names, entry.Name())
	}
	internal := regexp.MustCompile(`(?m)^(\t|[a-z]).*[ *(\]](` + strings.Join(names, "|") + `)\.[A-Z].*`)
	for _, path := range []string{".", "./search", "./infer", "./model", "../verify", "../fallback"} {
		if found := internal.FindAllString(goCommand(t, "doc", "-all", path), -1); found != nil {
			t.Errorf("%s shows %q", path, found)
		}
	}
}

// A command or a binding is a client of the public packages. It may not reach an engine, or the data under package model.
func TestCommandsUseOnlyThePublicPackages(t *testing.T) {
	SkipIfShort(t)
	forbidden := regexp.MustCompile(`"github.com/postsel/postsel/(kernel/search|internal/[^"]*)"`)
	allowed := map[string][]string{
		"../internal/client/table":         {"internal/dense", "internal/parallel", "internal/simd"}, // to parse quickly
		"../cmd/internal/released":         {"internal/fixture"},                                     // it serves tests
		"../internal/client/wording":       {"internal/notes"},                                       // to walk an error
		"../internal/client/table/parquet": {"internal/parallel"},                                    // to decode columns side by side
	}
	files := 0
	check := func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		files++
		for _, found := range forbidden.FindAllStringSubmatch(string(Must(os.ReadFile(path))(t)), -1) {
			if found[1] != "internal/names" && !strings.HasPrefix(found[1], "internal/client/") && !slices.Contains(allowed[filepath.ToSlash(filepath.Dir(path))], found[1]) {
				t.Errorf("%s imports %s", path, found[1])
			}
		}
		return nil
	}
	for _, root := range []string{"../cmd", "../internal/client", "../bindings/c"} {
		Check(t, filepath.WalkDir(root, check))
	}
	if files < 40 {
		t.Errorf("only %d files were read", files)
	}
}
