package wording_test

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/postsel/postsel/internal/client/wording"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

const root = "../../.."

func TestEachClientRendersItsOwnRemedies(t *testing.T) {
	note := model.Note{Text: `the level "--high-dose" (see --cv 10) is new` + "\nrow 3", Remedies: []model.Remedy{
		{Option: "strict", Effect: "refuses it"}, {Option: "max_size"}, {Option: "weights"}, {Option: "holdout", Value: "0.25", Effect: "helps"},
		{Verb: "predict", Option: "interval", Value: "cv", Effect: "is measured"}, {Verb: "average"},
	}}
	for want, d := range map[string]wording.Dialect{
		"--strict refuses it; --holdout 0.25 helps; predict --interval cv is measured; try postsel average; see --max-size, --weights":                  wording.Command,
		`"strict" refuses it; "holdout": 0.25 helps; postsel_predict with "interval": "cv" is measured; try postsel_average; see "max_size", "weights"`: wording.JSON,
		"holdout=0.25 helps; predict_interval with interval=\"cv\" is measured; try AverageRegressor; see `max_size`, `sample_weight`":                  wording.Python,
		"holdout = 0.25 helps; predict(interval = \"prediction\") with kind = \"cv\" is measured; try postsel_average(); see `max_size`, `weights`":     wording.R,
		"try postsel average; see --max-size": wording.WithFlags(func(flag string) bool { return flag == "max-size" }),
	} {
		if got := d.Note(note); got != `the level "--high-dose" (see --cv 10) is new; `+want+"\nrow 3" {
			t.Errorf("got %s\nwant %s", got, want)
		}
	}
}

func TestEveryWrappedErrorGetsItsRemedies(t *testing.T) {
	fault := func(option string) error {
		return &model.Error{Text: "bad " + option, Options: []string{option}, Remedies: []model.Remedy{{Option: option}}}
	}
	err := errors.Join(errors.New("postsel: first"), fmt.Errorf("a.csv: %w", fault("na")), fault("max_size"))
	if got, want := wording.R.Error(err), "first\na.csv: bad na\nbad max_size; see `max_size`"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// vocabulary is what the product's source says to users.
type vocabulary struct {
	remedies []model.Remedy
	kinds    []string // of the stages' notes
	flags    []string // texts that name a flag themselves
}

// literal returns the value of a string literal, or "" for any other expression.
func literal(e ast.Expr) string {
	text, ok := e.(*ast.BasicLit)
	if !ok || text.Kind != token.STRING {
		return ""
	}
	value, _ := strconv.Unquote(text.Value)
	return value
}

// optionArguments has the places of the options among the arguments of the functions that make remedies; −1 is the last.
var optionArguments = map[string][2]int{"See": {0, -1}, "BadOption": {1, -1}, "Refuse": {1, -1}, "CheckChoice": {0, 0}}

func (v *vocabulary) visit(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.BasicLit:
		if text := literal(n); regexp.MustCompile(`(^|[ (])--[a-z]{2}`).MatchString(text) {
			v.flags = append(v.flags, text)
		}
	case *ast.CompositeLit:
		fields := map[string]string{}
		for _, element := range n.Elts {
			if pair, ok := element.(*ast.KeyValueExpr); ok {
				fields[fmt.Sprint(pair.Key)] = literal(pair.Value)
			}
		}
		if fields["Option"] != "" {
			v.remedies = append(v.remedies, model.Remedy{Option: fields["Option"], Value: fields["Value"]})
		}
		if fields["Kind"] != "" {
			v.kinds = append(v.kinds, fields["Kind"])
		}
	case *ast.CallExpr:
		if function, ok := n.Fun.(*ast.SelectorExpr); ok && fmt.Sprint(function.X) == "notes" {
			places, makesRemedies := optionArguments[function.Sel.Name]
			for i, argument := range n.Args {
				if option := literal(argument); makesRemedies && i >= places[0] && (places[1] < 0 || i <= places[1]) {
					v.remedies = append(v.remedies, model.Remedy{Option: option})
				}
			}
		}
	}
	return true
}

func readVocabulary(t *testing.T) (v vocabulary) {
	for _, folder := range []string{"internal", "kernel", "bindings/c"} {
		Check(t, filepath.WalkDir(filepath.Join(root, folder), func(path string, _ fs.DirEntry, err error) error {
			if err == nil && strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") && filepath.Base(path) != "dialect.go" {
				ast.Inspect(Must(parser.ParseFile(token.NewFileSet(), path, nil, 0))(t), v.visit)
			}
			return err
		}))
	}
	if len(v.remedies) < 100 || len(v.kinds) < 30 {
		t.Fatalf("only %d remedies and %d notes were found", len(v.remedies), len(v.kinds))
	}
	return v
}

// found returns what the first group of a pattern matches in some files.
func found(t *testing.T, pattern string, globs ...string) (matches []string) {
	for _, glob := range globs {
		for _, path := range Must(filepath.Glob(filepath.Join(root, glob)))(t) {
			for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(Must(os.ReadFile(path))(t)), -1) {
				matches = append(matches, match[1])
			}
		}
	}
	return matches
}

// Each client's options are read from its own source, so a remedy cannot name an option that the client does not take.
func TestEveryRemedyIsAnOptionOfItsClient(t *testing.T) {
	v := readVocabulary(t)
	flags := found(t, `Var\((?:[^,(]+|oneOf\(.*?\)), "([a-z-]+)", `, "cmd/postsel/*.go")
	for i, flag := range flags {
		flags[i] = strings.ReplaceAll(flag, "-", "_")
	}
	var inR []string
	for _, list := range slices.Concat(found(t, `(?s)_options <- c\((.*?)\)`, "bindings/r/R/options.R"), found(t, `(?s)\\usage\{(.*?)\n\}`, "bindings/r/man/postsel.Rd", "bindings/r/man/predict.postsel.Rd")) {
		inR = append(inR, regexp.MustCompile(`\w+`).FindAllString(list, -1)...)
	}
	clients := []struct {
		name    string
		dialect wording.Dialect
		has     []string
	}{
		{"the command", wording.Command, flags},
		{"C", wording.JSON, found(t, `json:"(\w+)`, "kernel/model/options.go", "bindings/c/internal/calls/call.go")},
		{"Python", wording.Python, found(t, `(?m)(?:^ +|""")(\w+) : `, "bindings/python/postsel/_documentation.py", "bindings/python/postsel/_regressors.py", "bindings/python/postsel/_estimator.py")},
		{"R", wording.R, inR},
	}
	for _, remedy := range v.remedies {
		takers := 0
		for _, c := range clients {
			option := c.dialect.Option(remedy.Option)
			if option != "" && !slices.Contains(c.has, option) {
				t.Errorf("%s is told of %q, which it lacks", c.name, option)
			}
			if option != "" {
				takers++
			}
		}
		if takers == 0 {
			t.Errorf("no client has the option of %+v", remedy)
		}
	}
	if v.flags != nil {
		t.Errorf("these texts name a flag, which only a remedy may: %q", v.flags)
	}
}

func TestEveryKindOfNoteIsPublic(t *testing.T) {
	public := found(t, `NoteKind = "(\w+)"`, "kernel/model/notes.go")
	for _, kind := range readVocabulary(t).kinds {
		if !slices.Contains(public, kind) {
			t.Errorf("package model has no constant for the kind %q", kind)
		}
	}
}
