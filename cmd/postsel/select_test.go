package main

import (
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

func TestReferenceSelections(t *testing.T) {
	type reference struct {
		Data, Response string
		Args           []string
		RSS            []float64 `json:"rss_by_size"`
	}
	for _, c := range ReferenceCases[reference](t, "select.json") {
		models := selected(t, append(c.Args, Reference(t, "data", c.Data), "--response", c.Response)...).Models
		for i, want := range c.RSS {
			if !slices.ContainsFunc(models, func(e model.Entry) bool { return len(e.Columns) == i+1 && near(e.RSS, want) }) {
				t.Errorf("%s %v: no model of %d columns has RSS %v", c.Data, c.Args, i+1, want)
			}
		}
	}
}

func TestScoreStreamsInOrder(t *testing.T) {
	data := file(t, "y,a,b,unused\n1,1,0,NA\n3,2,1,x\n2,3,0,1\n5,4,1,\n")
	lines := strings.Split(postsel(t, "b,a\n(intercept)\na\n", "score", data, "--response", "y", "--models", "-", "--json").out, "\n")
	if len(lines) != 4 {
		t.Fatal(lines)
	}
	for i, want := range []model.Entry{{Columns: []string{"b", "a"}, RSS: 0.25, Rank: 3}, {RSS: 8.75, Rank: 1}, {Columns: []string{"a"}, RSS: 2.7, Rank: 2}} {
		got := decoded[model.Entry](t, lines[i])
		if !slices.Equal(got.Columns, want.Columns) || !near(got.RSS, want.RSS) || got.Rank != want.Rank || strings.Contains(lines[i], `"rho2":null`) != (i == 0) {
			t.Errorf("got %s, want %+v", lines[i], want)
		}
	}
	if out := succeed(t, "score", diabetes, "--response", "y", "--all", "--nbest", "10").out; !strings.Contains(out, "best 10 of 1024") || strings.Count(out, "\n") != 12 {
		t.Error(out)
	}
}

func TestSelectRules(t *testing.T) {
	models := file(t, "age\nbmi,s5\nbp,sex\n")
	for args, want := range map[string]string{
		"":                             "sex bmi bp s1 s2 s5",
		"--criterion bic":              "sex bmi bp s3 s5",
		"--criterion bic --overall":    "sex bmi bp s3 s5",
		"--max-size 0":                 "",
		"--max-size 3 --include AGE":   "age bmi s5",
		"--max-size 1 --exclude bmi":   "s5",
		"--max-size 2 --group age,bmi": "bp s5",
		"--max-size 1 --group age,bmi --exclude age": "bmi",
		"--max-size 2 --block-size 2":                "bmi bp",
		"--search stepwise --start age,s6":           "sex bmi bp s1 s2 s5",
		"--models " + models:                         "bmi s5",
		"--search backward --max-size 1":             "bmi",
		"--search forward --criterion aicc ":         "sex bmi bp s1 s2 s5",
	} {
		r := selected(t, append(strings.Fields(args), diabetes, "--response", "y")...)
		if got := strings.Join(r.Selected.Columns, " "); got != want || r.Optimal == strings.Contains(args, "--search") {
			t.Errorf("%s: got %q, optimal %v; want %q", args, got, r.Optimal, want)
		}
	}
}

func TestLargePools(t *testing.T) {
	data, model := file(t, Gaussian(Rand(1), 250, 120, 0.5, 0, 1).CSV(0, 250)), scratch(t, "model.json")
	o := succeed(t, "select", data, "--response", "y", "--cv", "0", "--save", model)
	if o.stderr != "" || !strings.Contains(o.out, "stepwise search was used") || !strings.Contains(o.out, "plug-in interval; predict --interval certified") {
		t.Error(o.out)
	}
	succeed(t, "predict", model, data).refused(t, 0, "warning", "--interval certified")
	if stderr := succeed(t, "predict", model, data, "--interval", "certified", "--verbose").stderr; strings.Contains(stderr, "warning") || !strings.Contains(stderr, "Gaussian") {
		t.Error(stderr)
	}
	if r := selected(t, data, "--response", "y", "--search", "exact", "--timeout", "200ms"); r.Optimal || !r.Interrupted || !(*r.Bound < *r.Selected.Rho2) {
		t.Errorf("after a timeout: %+v", r)
	}
	wide := file(t, Gaussian(Rand(1), 10, 30, 0, 3, 1).CSV(0, 10))
	postsel(t, "", "select", wide, "--response", "y", "--search", "backward").refused(t, 1, "forward search")
}

// The right values are R's, from lm with the same weights or formula.
func TestPredict(t *testing.T) {
	data := file(t, "y,x,g,w\n1,1,a,1\n3.5,2,b,2\n2,3,a,1\n5,4,b,3\n4,5,c,1\n7,6,b,2\n6.5,7,c,1\n5,8,a,4\n")
	fresh := file(t, "G,x\nb,10\nc,NA\na,0\n")
	for args, want := range map[string][3]float64{ // two fits, and δ̂
		"--exclude w":                {9.25, -0.0555555555556, 0.71686043892},
		"--weights w":                {9.15756302521, -0.18137254902, 0.865014045967},
		"--exclude w --no-intercept": {9.25, -0.0555555555556, 0.71686043892},
	} {
		model := scratch(t, "model.json")
		r := selected(t, append(strings.Fields(args), data, "--response", "y", "--include", "x,g", "--save", model)...)
		rows := numbers(t, succeed(t, "predict", model, fresh).out)
		if len(rows) != 3 || !near(rows[0][0], want[0]) || !math.IsNaN(rows[1][0]) || !near(rows[2][0], want[1]) ||
			!near(rows[0][2]-rows[0][0], 1.959963984540*want[2]) || !near(rows[0][0]-rows[0][1], r.Intervals.Plugin) {
			t.Errorf("%s: got %v, want %v", args, rows, want)
		}
		lower := numbers(t, succeed(t, "predict", model, fresh, "--side", "lower", "--above", fmt.Sprint(want[0]-want[2])).out)[0]
		if !near(lower[1], want[0]-1.644853626951*want[2]) || !math.IsInf(lower[2], 1) || !near(lower[3], 0.841344746069) {
			t.Errorf("%s, one-sided: got %v", args, lower)
		}
		certified := postsel(t, "", "predict", model, fresh, "--interval", "certified")
		if args != "--exclude w" {
			certified.refused(t, 1, "need an intercept and no weights")
		} else if row := numbers(t, certified.out)[0]; !near(row[2]-row[0], *r.Intervals.Certified) || !r.Intervals.Approximate {
			t.Errorf("certified: got %v and %+v", row, r.Intervals)
		}
		if heavy := numbers(t, succeed(t, "predict", model, file(t, "g,x,w\nb,10,4\n")).out)[0]; near(heavy[2]-heavy[0], r.Intervals.Plugin/2) != (args == "--weights w") {
			t.Errorf("%s, weight 4: got %v", args, heavy)
		}
		postsel(t, "g,x\na,1\nd,2\n", "predict", model, "-", "--strict").refused(t, 1, "line 3", `"g"`, `"d"`)
		postsel(t, "g,xx\na,1\n", "predict", model, "-").refused(t, 1, `no column "x"`, `"xx"`)
	}
}

func TestPredictKeepsRowsInPlace(t *testing.T) {
	single := scratch(t, "model.json")
	succeed(t, "select", "testdata/data-v1.psd", "--exclude", "g", "--save", single)
	for _, c := range []struct{ model, data, want string }{
		{"testdata/model-v1.json", "g,x\na,1\n,\n\nb,\nc,2\n,\n,\n", "+--+"},
		{single, "x\n1\n\n\"\"\n2\n\n", "+--+"},
		{single, "x\n", ""},
	} {
		o, got := postsel(t, c.data, "predict", c.model, "-"), ""
		for _, row := range numbers(t, o.out) {
			got += map[bool]string{false: "+", true: "-"}[math.IsNaN(row[0])]
		}
		if got != c.want || !strings.HasPrefix(o.out, "fit,lower,upper\n") {
			t.Errorf("%q: got %+v", c.data, o)
		}
	}
}

func TestFrozenFiles(t *testing.T) {
	rows := numbers(t, postsel(t, "g,x\nb,10\na,0\n", "predict", "testdata/model-v1.json", "-", "--interval", "certified").out)
	want := [3]float64{9.25, -0.0555555555556, 0.71686043892}
	r := selected(t, "testdata/data-v1.psd", "--include", "x,g")
	if len(rows) != 2 || !near(rows[0][0], want[0]) || !near(rows[1][0], want[1]) || !near(*r.Selected.Intercept, want[1]) ||
		!near(*r.Selected.Rho2, want[2]*want[2]) || !near(rows[0][2]-rows[0][0], *r.Intervals.Certified) || r.Rows != 8 {
		t.Errorf("got %v and %+v", rows, r)
	}
}

func TestDamagedAndNewerFiles(t *testing.T) {
	saved, data := contents(t, "testdata/model-v1.json"), contents(t, "testdata/data-v1.psd")
	for text, want := range map[string]string{
		saved[:len(saved)/2]: "damaged", "": "damaged", "{}": "damaged", strings.Replace(saved, `"rows": 8`, `"rows": 9`, 1): "checksum",
		strings.Replace(saved, `"version": 1`, `"version": 4`, 1): "newer",
	} {
		postsel(t, "g,x\nb,10\n", "predict", file(t, text), "-").refused(t, 1, want)
	}
	postsel(t, "g,x\nb,10\n", "predict", file(t, "\ufeff"+strings.ReplaceAll(saved, "\n", "\r\n")), "-").refused(t, 0)
	for cut := len(model.DataMagic); cut < len(data); cut += 7 {
		postsel(t, data[:cut], "select", "-").refused(t, 1, "damaged")
		postsel(t, data[:cut]+string([]byte{data[cut] ^ 0x10})+data[cut+1:], "select", "-").refused(t, 1)
	}
	postsel(t, strings.Replace(data, "\x00\x01", "\x00\x04", 1), "select", "-").refused(t, 1, "newer")
}

func TestNothingIsOverwritten(t *testing.T) {
	data, old := file(t, contents(t, diabetes)), file(t, "old")
	postsel(t, "", "select", data, "--response", "y", "--save", data).refused(t, 1, "also an input")
	postsel(t, "", "select", data, "--response", "y", "--save", scratch(t, "no/such")).refused(t, 1, "cannot write")
	postsel(t, "y,x\n1,oops\n2,2\n3,3\n", "select", "-", "--response", "y", "--save", old).refused(t, 1, "oops")
	if left := Must(os.ReadDir(strings.TrimSuffix(old, "data")))(t); contents(t, old) != "old" || contents(t, data) != contents(t, diabetes) || len(left) != 1 {
		t.Errorf("a file changed, or was left behind: %v", left)
	}
}

func TestReduce(t *testing.T) {
	// Each part has a level of its own, and the second has its columns in another order.
	first, second := "y,x,g\n1,1,a\n3.5,2,b\n2,3,a\n5,4,b\n,1,z\n", "g,Y,x\nc,4,5\nb,7,6\nc,6.5,7\na,5,8\n"
	all, again := scratch(t, "all.psd"), scratch(t, "again.psd")
	postsel(t, second, "reduce", file(t, first), "-", "--response", "y", "--save", all).refused(t, 0, "dropped 1 of 9", "reduced 8 rows and 3 columns")
	want := selected(t, "testdata/data-v1.psd").Selected
	if got := selected(t, all, "--response", "y").Selected; !slices.Equal(got.Columns, want.Columns) || !near(got.RSS, want.RSS) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	succeed(t, "reduce", all, all, "--save", again)
	if got := decoded[model.Entry](t, postsel(t, "x,g\n", "score", again, "--models", "-", "--json").out); !near(got.RSS, 2*want.RSS) {
		t.Errorf("twice the rows: got %+v", got)
	}
	if got := selected(t, all, "--exclude", "g").Selected.Columns; !slices.Equal(got, []string{"x"}) {
		t.Errorf("without g: got %v", got)
	}
	postsel(t, "y,x\n1,2\n", "reduce", file(t, first), "-", "--response", "y", "--save", again).refused(t, 1, `no column "g"`)
}

func TestNamesStayText(t *testing.T) {
	names := []string{"<script>&", "=1+1", "\x1b[2J", "$x^2$", `a "b", c`}
	text := Gaussian(Rand(1), 40, 5, 0, 5, 0.1).CSV(0, 40)
	text = "<script>&,=1+1,\x1b[2J,$x^2$,\"a \"\"b\"\", c\",y" + text[strings.Index(text, "\n"):]
	data, svg, image, model := file(t, text), scratch(t, "path.svg"), scratch(t, "path.png"), scratch(t, "model.json")
	if got := selected(t, data, "--response", "y", "--plot", image, "--save", model).Selected.Columns; !slices.Equal(got, names) {
		t.Errorf("JSON has %q", got)
	}
	Must(png.Decode(strings.NewReader(contents(t, image))))(t)
	o := succeed(t, "select", data, "--response", "y", "--nbest", "2", "--plot", svg)
	if all := o.out + postsel(t, "", "select", data, "--response", "[2J").stderr; strings.Contains(all, "\x1b") || !strings.Contains(o.out, `"\x1b[2J"`) {
		t.Errorf("the terminal got %q", all)
	}
	if out := succeed(t, "predict", model, data).out; strings.ContainsAny(out, "=<@") {
		t.Errorf("CSV has %q", out)
	}
	var labels []string
	for d := xml.NewDecoder(strings.NewReader(contents(t, svg))); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		Check(t, err)
		if text, ok := token.(xml.CharData); ok {
			labels = append(labels, string(text))
		}
	}
	if !slices.Contains(labels, names[0]) || !slices.Contains(labels, names[3]) {
		t.Errorf("SVG has %q", labels)
	}
}

// closedPipe refuses output, and notes which files were missing when a real one
// would have ended the process.
type closedPipe struct {
	files   []string
	missing error
}

func (p *closedPipe) Write([]byte) (int, error) {
	for _, path := range p.files {
		_, err := os.Stat(path)
		p.missing = errors.Join(p.missing, err)
	}
	return 0, io.ErrClosedPipe
}

func TestAClosedPipeLosesNoFile(t *testing.T) {
	// This data draws a warning, which flushes the output.
	data := file(t, Gaussian(Rand(1), 60, 20, 0.5, 0, 1).CSV(0, 60))
	pipe, stderr := closedPipe{files: []string{scratch(t, "model.json"), scratch(t, "path.svg")}}, new(strings.Builder)
	code := run(t.Context(), []string{"select", data, "--response", "y", "--cv", "0", "--json", "--save", pipe.files[0], "--plot", pipe.files[1]}, nil, &pipe, stderr)
	outcome{code: code, stderr: stderr.String()}.refused(t, 1, "warning", "closed pipe")
	Check(t, pipe.missing)
}

// The samples were made from frozen-v2.csv with these flags, the model with half the rows held out.
func TestFrozenFilesOfVersion2(t *testing.T) {
	const data = "testdata/frozen-v2.csv"
	reading, saved := []string{"--response", "y", "--missing", "keep", "--na", "-200", "--date", "day"}, scratch(t, "model.json")
	all := []string{"--include", "price,day,gap,g,twin"}
	if got, want := selected(t, append(all, "testdata/data-v2.psd")...), selected(t, slices.Concat(all, reading, []string{data})...); !sameSelection(got, want) {
		t.Errorf("got %+v, want %+v", got.Selected, want.Selected)
	}
	level := []string{"--level", "0.8", "--risk", "0.2"}
	succeed(t, slices.Concat([]string{"select", data, "--holdout", "0.5", "--save", saved}, all, reading, level)...)
	predict := func(model string) []float64 {
		o := postsel(t, contents(t, data)+"1,$1,2024-03-01,1,a,5\n", append([]string{"predict", model, "-", "--interval", "holdout"}, level...)...)
		o.refused(t, 0, "1 row that cannot be estimated")
		return slices.Concat(numbers(t, o.out)[:40]...)
	}
	if got, want := predict("testdata/model-v2.json"), predict(saved); !slices.EqualFunc(got, want, near) {
		t.Errorf("got %v, want %v", got, want)
	}
}
