package main

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/postsel/postsel/internal/client/table"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

const clean = `y,größe,count,stadt
1.5,0.25,1200,Köln
3.25,-2.5,980,Bonn
2,3.125,1234567,Köln
5.5,4,15000,Bonn
4.75,5.5,42,Zürich
7,-6.25,7300,Bonn
6.5,7,88000,Zürich
5,8.75,512,Köln
9.5,1,3000,Zürich
`

const cleanModels = "(intercept)\ngröße\ncount,stadt\ngröße,count,stadt\n"

// form rewrites a file as some program or person might have.
type form func(t *testing.T, text string) string

func replacing(pairs ...string) form {
	return func(_ *testing.T, text string) string { return strings.NewReplacer(pairs...).Replace(text) }
}

func rewriting(pattern, with string) form {
	return func(_ *testing.T, text string) string {
		return regexp.MustCompile(pattern).ReplaceAllString(text, with)
	}
}

func encodedAs(e encoding.Encoding) form {
	return func(t *testing.T, text string) string { return Must(e.NewEncoder().String(text))(t) }
}

func then(forms ...form) form {
	return func(t *testing.T, text string) string {
		for _, f := range forms {
			text = f(t, text)
		}
		return text
	}
}

func gzipped(t *testing.T, text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	Must(w.Write([]byte(text)))(t)
	Check(t, w.Close())
	return out.String()
}

func above(title string) form { return func(_ *testing.T, text string) string { return title + text } }

// labelling puts first before the header, and a label of the given format before each row.
func labelling(first, format string) form {
	return func(_ *testing.T, text string) string {
		lines := strings.SplitAfter(text, "\n")
		for i := 1; i < len(lines)-1; i++ {
			lines[i] = fmt.Sprintf(format, i) + lines[i]
		}
		return first + strings.Join(lines, "")
	}
}

func grouping(separator string) form {
	return then(replacing("1234567", "1_234_567", "1200", "1_200", "15000", "15_000", "88000", "88_000"), replacing("_", separator))
}

// textForms apply to data and to models files alike.
var textForms = map[string]form{
	"semicolons":                    replacing(",", ";"),
	"tabs":                          replacing(",", "\t"),
	"pipes":                         replacing(",", "|"),
	"aligned spaces":                replacing(",", "    ", "\n", "\n  "),
	"spaces around cells":           replacing(",", " , ", "\n", "  \n "),
	"CRLF":                          replacing("\n", "\r\n"),
	"CR":                            replacing("\n", "\r"),
	"no last line end":              rewriting(`\n$`, ""),
	"empty rows":                    replacing("\n", "\n\n,,,\n"),
	"trailing delimiters":           replacing("\n", ",\n"),
	"all quoted":                    rewriting(`[^,\n]+`, `"$0"`),
	"gzip":                          gzipped,
	"byte-order mark":               above("\ufeff"),
	"sep line":                      then(replacing(",", ";"), above("sep=;\n")),
	"UTF-16LE":                      encodedAs(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16BE":                      encodedAs(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	"UTF-16 without mark":           encodedAs(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
	"UTF-32":                        encodedAs(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
	"Windows-1252":                  encodedAs(charmap.Windows1252),
	"decomposed accents":            func(_ *testing.T, text string) string { return norm.NFD.String(text) },
	"Excel's Unicode text, gzipped": then(replacing(",", "\t", "\n", "\r\n"), encodedAs(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)), gzipped),
}

var dataForms = map[string]form{
	"decimal commas":           replacing(",", ";", ".", ","),
	"quoted decimal commas":    then(rewriting(`[^,\n]+`, `"$0"`), replacing(".", ",")),
	"thousands commas":         then(rewriting(`[^,\n]+`, `"$0"`), grouping(",")),
	"thousands points":         then(replacing(",", ";", ".", ","), grouping(".")),
	"thousands spaces":         then(replacing(",", ";", ".", ","), grouping("\u00a0"), encodedAs(charmap.Windows1252)),
	"thousands apostrophes":    grouping("'"),
	"minus signs":              replacing("-", "\u2212"),
	"exponents":                replacing("1200", "1.2E+03", "42", "+42"),
	"title":                    above("Survey of \"towns\", 2024\n\n"),
	"padded title":             above("y,,,\nExported:,12,,\n,,,\n"),
	"title with an open quote": above("\"Towns\n"),
	"NumPy's header":           above("# "),
	"header's letter case":     replacing("y,", "Y,"),
	"R's write.csv":            labelling(`"",`, `"%d",`),
	"R's write.table":          then(labelling("", `"%d",`), replacing(",", " ")),
	"pandas' index":            labelling(",", "%d,"),
	"pandas' index, reread":    labelling("Unnamed: 0,", "%d,"),
	"named labels":             labelling("id,", "\"case\n%d\","),
	"missing values":           rewriting(`\z`, "NA,1,1,Ulm\n1,NaN,1,Bonn\n1,1,#N/A,Bonn\n1,1,1,null\n1,,1,Bonn\n"),
}

func TestEveryFormGivesTheCleanResult(t *testing.T) {
	models := file(t, cleanModels)
	score := func(data, models string) []string {
		return []string{"score", data, "--response", "y", "--models", models, "--json"}
	}
	want := succeed(t, score(file(t, clean), models)...).out
	if !strings.Contains(want, `["größe","count","stadt=Köln","stadt=Zürich"]`) || !strings.Contains(want, `"rank":5`) {
		t.Fatal(want)
	}
	best := selected(t, file(t, clean), "--response", "y").Models
	check := func(name string, o outcome) {
		if o.out != want {
			t.Errorf("%s: got %q and %q", name, o.out, o.stderr)
		}
	}
	for _, forms := range []map[string]form{textForms, dataForms} {
		for name, f := range forms {
			check(name, postsel(t, "", score(file(t, f(t, clean)), models)...))
			check(name+", piped", postsel(t, f(t, clean), score("-", models)...))
			if got := selected(t, file(t, f(t, clean)), "--response", "y").Models; len(got) != len(best) || got[len(got)-1].RSS != best[len(best)-1].RSS {
				t.Errorf("%s, with all columns in use: got %+v", name, got)
			}
		}
	}
	for name, f := range textForms {
		check(name+", in the models", postsel(t, f(t, cleanModels), score(file(t, clean), "-")...))
	}
	check("letter case in the models", postsel(t, strings.ToUpper(cleanModels), score(file(t, clean), "-")...))
	check("indicators in the models", postsel(t, strings.ReplaceAll(cleanModels, "stadt", "stadt=Köln,stadt=Zürich"), score(file(t, clean), "-")...))
	check("a title in the models", postsel(t, "My models\n"+cleanModels, append(score(file(t, clean), "-"), "--models-skip", "1")...))
	postsel(t, "My models\n"+cleanModels, score(file(t, clean), "-")...).refused(t, 1, "line 1", "--models-skip 1")
	postsel(t, "count\ncount,stdat\n", score(file(t, clean), "-")...).refused(t, 1, "line 2", `"stdat"`, `nearest name is "stadt"`)
	postsel(t, "count,y\n", score(file(t, clean), "-")...).refused(t, 1, "the response")
	postsel(t, "\n", score(file(t, clean), "-")...).refused(t, 1, "no models")
}

func TestFaultsAreNamed(t *testing.T) {
	for text, parts := range map[string][]string{
		strings.Replace(clean, "980", "many", 1):      {"line 3", `"count"`, `"many"`, "--factor"},
		strings.Replace(clean, "980", "Inf", 1):       {"line 3", `"count"`, "finite"},
		strings.Replace(clean, "980", "1e999", 1):     {"line 3", "finite"},
		strings.Replace(clean, "980", "0x1p4", 1):     {"line 3", "not a number"},
		strings.Replace(clean, "980", "9_80", 1):      {"line 3", "not a number"},
		strings.Replace(clean, "980", `"9,8"`, 1):     {"line 3", "--decimal"},
		strings.Replace(clean, "980,", "", 1):         {"line 3", "has 4 columns", "has 3"},
		strings.Replace(clean, "980", "9,8", 1):       {"line 3", "has 5"},
		strings.Replace(clean, "980", `"980`, 1):      {"line 3", "quote"},
		strings.Replace(clean, "count", "", 1):        {"line 2", "column 3", "no name"},
		strings.Replace(clean, "y,", "yy,", 1):        {`no column "y"`, `"yy"`},
		"y,a\n1,5%\n2,$7\n4,9\n":                      {"line 2", `"5%"`},
		"y,a\nlow,1\nhigh,2\n":                        {"line 2", `"low"`},
		"y;a\n1,234;2\n2,345;3\n":                     {"line 2", "1234 or 1.234", "--decimal"},
		"y;a\n.5;1.200\n1;980\n2;3.449\n3;7.300\n":    {"line 2", "1.2 or 1200", "--decimal"},
		"1,2\n3,4\n5,6\n":                             {"line 1", "header"},
		"y,a\n,1\n,2\n":                               {"no rows", `"y"`},
		"y,a\n":                                       {"no rows"},
		"":                                            {"empty"},
		"PK\x03\x04":                                  {"xlsx"},
		gzipped(t, clean)[:60]:                        {"cut short"},
		"y" + strings.Repeat(",", table.MaxColumns+1): {"more than", "columns"},
	} {
		postsel(t, text, "select", "-", "--response", "y").refused(t, 1, parts...)
	}
	postsel(t, "ab,AB,y\n1,2,3\n", "select", "-", "--response", "Ab").refused(t, 1, "could be")
	postsel(t, clean, "select", "-", "--response", "y", "--weights", "größe").refused(t, 1, "line 3", "negative")
	postsel(t, clean, "select", "-", "--response", "y", "--max-memory", "1e-9").refused(t, 1, "--max-memory")
	var levels strings.Builder
	for i := range 2 * (1000 + 1) {
		fmt.Fprintf(&levels, "%d,v%d\n", i, i/2)
	}
	postsel(t, "y,g\n"+levels.String(), "select", "-", "--response", "y").refused(t, 0, `"g"`, "than 1000", "--factor")
	if !testing.Short() {
		postsel(t, "y,a\n1,2\n3,"+strings.Repeat("4", table.MaxLineBytes+1<<20), "select", "-", "--response", "y", "--decimal", "point").refused(t, 1, "line 3", "64 MiB")
	}
}

func TestFlagsSettleWhatAFileLeavesOpen(t *testing.T) {
	for args, want := range map[string]float64{"--decimal point": 2000, "--decimal comma": 2} {
		data := file(t, "y;a\n1,000;5\n2,000;5\n3,000;5\n")
		if got := selected(t, append(strings.Fields(args), data, "--response", "y")...).Selected.Intercept; !near(*got, want) {
			t.Errorf("%s: the mean is %v", args, got)
		}
	}
	data := file(t, "y,g\ny,g\n1,1\n1.1,1\n5,2\n5.1,2\n2,3+\n2.1,3+\n")
	if got := selected(t, data, "--response", "y", "--skip", "1", "--factor", "g", "--delimiter", "comma").Selected.Columns; strings.Join(got, " ") != "g=2 g=3+" {
		t.Errorf("got %v", got)
	}
}

// Past the first megabyte, the reader cuts pieces, runs in parallel and may read twice.
func TestLongFiles(t *testing.T) {
	const rows = 150000
	var text strings.Builder
	text.WriteString("y;n;g;late\r\n")
	for i := range rows {
		late := "NA"
		if i >= rows-8 {
			late = []string{"p", "q"}[i/2%2]
		}
		fmt.Fprintf(&text, "%d;%d;\"%s\";%s\r\n", 2*i+i%2, i, []string{"a;\r\n", `b""`}[i%2], late)
	}
	for _, workers := range []string{"1", "3"} {
		r := decoded[model.Selection](t, postsel(t, text.String()+"1,5;0,75;\"a;\";p\r\n", "select", "-", "--response", "y", "--exclude", "late", "--json", "--workers", workers).out)
		if r.Rows != rows+1 || !near(r.Selected.Coefficients["n"], 2) || !near(r.Selected.Coefficients[`g=b"`], 1) {
			t.Errorf("got %+v", r.Selected)
		}
	}
	if r := selected(t, file(t, text.String()), "--response", "y", "--missing", "drop"); r.Rows != 8 || len(r.Models) != 3 {
		t.Errorf("with a text column that starts late: got %+v", r)
	}
	postsel(t, text.String()+"1;x;a;p\n", "select", "-", "--response", "y", "--exclude", "late").refused(t, 1, fmt.Sprint("line ", 2+rows+rows/2), `"x"`)
}

func npyOf(dtype string, fortran bool, rows [][]float64) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%d, %d), }\n", dtype, map[bool]string{true: "True", false: "False"}[fortran], len(rows), len(rows[0]))
	out := append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header...)
	for at := range len(rows) * len(rows[0]) {
		v := rows[at/len(rows[0])][at%len(rows[0])]
		if fortran {
			v = rows[at%len(rows)][at/len(rows)]
		}
		switch dtype {
		case "<f8":
			out = binary.LittleEndian.AppendUint64(out, math.Float64bits(v))
		case ">f4":
			out = binary.BigEndian.AppendUint32(out, math.Float32bits(float32(v)))
		default:
			out = binary.LittleEndian.AppendUint16(out, uint16(int16(v)))
		}
	}
	return string(out)
}

func TestNumPy(t *testing.T) {
	rows := [][]float64{{1, -2, 3}, {2, 5, 1}, {3, -7, 9}, {4, 1, 4}, {5, 0, 7}, {6, 3, 5}}
	want := succeed(t, "select", file(t, "x1,x2,x3\n1,-2,3\n2,5,1\n3,-7,9\n4,1,4\n5,0,7\n6,3,5\n"), "--response", "x3", "--json").out
	for _, dtype := range []string{"<f8", ">f4", "<i2"} {
		for _, fortran := range []bool{false, true} {
			array := npyOf(dtype, fortran, rows)
			for _, path := range []string{"-", file(t, array), file(t, gzipped(t, array))} {
				if got := postsel(t, array, "select", path, "--response", "x3", "--json"); got.out != want {
					t.Errorf("%s, Fortran order %v, from %s: got %+v", dtype, fortran, path, got)
				}
			}
			postsel(t, array[:len(array)-3], "select", "-", "--response", "x3").refused(t, 1, "cut short")
		}
	}
	postsel(t, npyOf("<f8", false, append(rows, []float64{1, math.NaN(), 2})), "select", "-", "--response", "x3").refused(t, 0, "dropped 1 of 7")
	postsel(t, npyOf("<c16", false, rows), "select", "-", "--response", "x3").refused(t, 1, "real numbers")
}
