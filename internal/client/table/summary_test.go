package table

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/kernel/model"
)

// summary types and reads a file, or folder:PATH, whose response is y, and whose column day is a date.
func summary(t *testing.T, data []byte, o Options) (string, error) {
	notes := ""
	o.Expect, o.Note = []string{"y"}, func(note model.Note) { notes += wording.Command.Note(note) }
	f, err := FromReader("data", bytes.NewReader(data), o)
	if folder, isFolder := bytes.CutPrefix(data, []byte("folder:")); isFolder {
		f, err = Open(string(folder), nil, o)
	}
	if err != nil {
		return "", err
	}
	defer f.Close()
	var fields []model.Field
	for _, name := range f.Names {
		if name != "" {
			fields = append(fields, model.Field{Name: name, Type: map[string]model.Type{"y": model.Number, "day": model.Date}[name]})
		}
	}
	source := &Rows{Files: []*File{f}, Thorough: true}
	fields, err = source.Describe(t.Context(), model.Query{Fields: fields})
	if err != nil {
		return "", err
	}
	fields = slices.DeleteFunc(fields, func(f model.Field) bool { return f.LeftOut != "" })
	var rows string
	err = source.Read(t.Context(), model.Query{Fields: fields}, func(b Block) error {
		rows += fmt.Sprint(b.Values, b.Levels)
		return nil
	})
	return fmt.Sprint(fields, rows, notes), err
}

const sameTable = "y,x,g,ok,day\n1.5,2,a,TRUE,2024-03-05\n2.25,,b,FALSE,2024-03-06\n3,4,a,TRUE,2024-03-07 18:00\n4,5,b,TRUE,2024-03-08\n"

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// wantSummary fails the test unless a file's summary, or its error, has all the parts.
func wantSummary(t *testing.T, what string, data []byte, o Options, parts ...string) {
	t.Helper()
	got, err := summary(t, data, o)
	if err != nil {
		err = errors.New(wording.Command.Error(err))
	}
	for _, part := range parts {
		if !strings.Contains(fmt.Sprint(got, " error: ", err), part) {
			t.Errorf("%s: got %s, %v; want %s", what, got, err, part)
		}
	}
}

func TestTextOfPublicFiles(t *testing.T) {
	var packed bytes.Buffer
	for _, member := range []string{"y,x\n1,2\n", "3,4\n"} {
		w := gzip.NewWriter(&packed)
		_, err := w.Write([]byte(member))
		must(t, err, w.Close())
		packed.Write(make([]byte, 700))
	}
	for text, parts := range map[string][]string{
		packed.String():                                        {"[1 2 3 4]", "error: <nil>"},
		packed.String() + "junk and more junk":                 {"invalid header"},
		"y,x\n1,..\n2,5\n3,6\n":                                {"[1 NaN 2 5 3 6]", `".." and "-"`},
		"y,x\n1,\"1,200\"\n2,980\n3,\"3,449\"\n4,\"7,300\"\n":  {"[1 1200 2 980 3 3449 4 7300]", "thousands"},
		"y;x\n1;1,200\n2;980\n3;3,449\n4;7,3\n":                {"[1 1.2 2 980 3 3.449 4 7.3]"},
		"y,a,a,a_1,b,b\n1,2,3,4,5,6\n":                         {"{a__1 ", "{a_2 ", "{a_1 ", "{b_2 ", "[1 2 3 4 5 6]", `columns "a", "b": named more than once`},
		"<stata_dta><header>":                                  {"Stata", "read_dta"},
		"\x72\x02\x01\x00\x05\x00":                             {"Stata"},
		"$FL2@(#) IBM SPSS":                                    {"SPSS", "read_spss"},
		strings.Repeat("\x00", 12) + "\xc2\xea\x81\x60":        {"SAS", "read_sas"},
		"HEADER RECORD*******LIBRARY HEADER":                   {"SAS"},
		"% Title: Iris\n\n@RELATION iris\n@ATTRIBUTE y REAL\n": {"ARFF", "read.arff"},
	} {
		wantSummary(t, fmt.Sprintf("%.20q", text), []byte(text), Options{}, parts...)
	}
}

func TestTheUsualDialectSettlesOnlyWhatIsOpen(t *testing.T) {
	o := Options{Usual: model.Dialect{Decimal: ",", Encoding: "windows-1251"}}
	wantSummary(t, "open", []byte("y;g\n1,250;\xe4\xe0\n"), o, "[1.25 0]", "да")
	wantSummary(t, "settled", []byte("y;g\n1,250;да\n0.5;да\n"), o, "[1250 0 0.5 0]", "[да]")
}
