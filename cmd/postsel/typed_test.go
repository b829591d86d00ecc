package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel/model"
)

func TestTypedFilesGiveTheRightModels(t *testing.T) {
	type values map[string]float64
	for args, want := range map[string]struct {
		rows         int // or 0 for any
		coefficients values
		tolerance    float64
		says         string // in the report or the notes
	}{
		"bool-rle.parquet":                             {0, values{"treated=TRUE": 5.001603}, 1e-6, ""},
		"float32-na.parquet --na -999.9":               {0, values{"x": 1.99}, 0.01, "dropped 30"},
		"float32-level.parquet --factor dose":          {0, nil, 0, `"dose=2.2"`},
		"two-letters.parquet":                          {0, nil, 0, `=NY"`},
		"text-na.parquet":                              {0, nil, 0, `=NA"`},
		"decimal-bytes.parquet":                        {0, nil, 0, "coefficients"},
		"key-no-value.parquet":                         {0, nil, 0, "coefficients"},
		"two-codecs.parquet":                           {0, nil, 0, "coefficients"},
		"duration.xlsx --date t":                       {300, values{"t": 1}, 0.01, ""},
		"date-format-31.xlsx":                          {300, nil, 0, `"day": dates or times`},
		"date-format-31.xlsx --date day":               {300, values{"day": 1}, 0.01, ""},
		"marks.xlsx":                                   {300, values{"score": 1}, 0.01, ""},
		"fraction.xlsx":                                {300, values{"size": 1}, 0.01, ""},
		"eighths.xlsx --decimal comma":                 {300, values{"x": 15.99494}, 1e-5, ""},
		"merged.xlsx":                                  {300, nil, 0, `"g=b"`},
		"hash.xlsx":                                    {300, values{"# of rooms": 1}, 0.01, ""},
		"long-name.xlsx":                               {300, nil, 0, "coefficients"},
		"margin-note.xlsx":                             {300, nil, 0, "check this"},
		"inline-and-value.xlsx":                        {40, values{"a": 1.9921, "b": 2.9945}, 1e-4, ""},
		"utf16.xlsx":                                   {40, values{"a": 1.9921, "b": 2.9945}, 1e-4, ""},
		"duration.parquet":                             {40, values{"a": 1.9921, "b": 2.9945}, 1e-4, "read as days"},
		"duration.parquet --date b":                    {40, values{"a": 1.9921, "b": 2.9945}, 1e-4, ""},
		"duration-parts":                               {40, values{"a": 1.9921, "b": 2.9945}, 1e-4, "read as days"},
		"iso-duration.xlsx":                            {40, nil, 0, `"b": dates or times`},
		"iso-duration.xlsx --date b":                   {40, values{"a": 1.9921, "b": 24 * 2.99447}, 1e-4, ""},
		"hive-na":                                      {40, nil, 0, `"b=NA"`},
		"surrogates.xlsx":                              {40, nil, 0, `"b=😢"`},
		"error-cells.xlsx --na #DIV/0! --missing drop": {14, values{"b": 3}, 0.1, ""},
		"decimal-delta.parquet --exclude b":            {40, nil, 0, "coefficients"},
		"thousands.csv":                                {0, values{"calls": 1.001085, "visits": 2.000265}, 1e-6, "thousands"},
	} {
		words := strings.Fields(args)
		o := succeed(t, append([]string{"select", "testdata/inputs/" + words[0], "--response", "y", "--json"}, words[1:]...)...)
		r := decoded[model.Selection](t, o.out)
		if want.rows != 0 && r.Rows != want.rows || !strings.Contains(fmt.Sprint(o), want.says) {
			t.Errorf("%s: got %.700v", args, fmt.Sprint(o))
		}
		for name, value := range want.coefficients {
			if !(math.Abs(r.Selected.Coefficients[name]-value) <= want.tolerance) {
				t.Errorf("%s: got %v, want %v", args, r.Selected.Coefficients, want.coefficients)
			}
		}
	}
	for name, parts := range map[string][]string{
		"lz4-damaged.parquet":   {"damaged"},
		"ampersand.xlsx":        {"line 10", "damaged"},
		"cut-short.xlsx":        {"line 102", "cut short"},
		"error-cells.xlsx":      {`"#DIV/0!" in cell C3`, "--na"},
		"no-stored-value.xlsx":  {"cell C2", "never calculated"},
		"decimal-delta.parquet": {`column "b"`, "DELTA_BYTE_ARRAY"},
	} {
		postsel(t, "", "select", "testdata/inputs/"+name, "--response", "y").refused(t, 1, parts...)
	}
}

func TestPredictNotesDurationsForAModelOfPlainNumbers(t *testing.T) {
	const durations, note = "testdata/inputs/duration.parquet", "not marked as days"
	counts := file(t, "y,b\n1,1e13\n2.1,2e13\n2.9,3e13\n4,4e13\n5.1,5e13\n")
	for training, wantsNote := range map[string]bool{durations: false, counts: true} {
		saved := scratch(t, "model.json")
		fitted := succeed(t, "select", training, "--response", "y", "--save", saved)
		predicted := succeed(t, "predict", saved, durations)
		if strings.Contains(fitted.stderr, note) || strings.Contains(predicted.stderr, note) != wantsNote {
			t.Errorf("%s: got %q and %q", training, fitted.stderr, predicted.stderr)
		}
	}
}

func TestAStrayWordMakesNoCategories(t *testing.T) {
	const cars = "testdata/inputs/stray-word.csv"
	postsel(t, "", "select", cars, "--response", "y").refused(t, 1, "line 7", `"null bhp"`, "--na")
	got := selected(t, cars, "--response", "y", "--na", "null bhp").Selected.Coefficients
	if !(math.Abs(got["power"]-0.1013) <= 1e-4 && math.Abs(got["age"]+0.5349) <= 1e-4) {
		t.Errorf("got %v", got)
	}
	succeed(t, "reduce", cars, "--response", "y", "--factor", "power", "--save", scratch(t, "categories.psd"))
}

func TestANarrowFloatMatchesAsItWasTyped(t *testing.T) {
	array := fmt.Appendf(nil, "\x93NUMPY\x01\x00\x76\x00%-117s\n", "{'descr': '<f4', 'fortran_order': False, 'shape': (7, 2), }")
	array = Must(binary.Append(array, binary.LittleEndian, []float32{1.1, 1, 1.1, 1.5, 1.1, 2, 2.2, 5, 2.2, 5.5, 2.2, 6, -999.9, 9}))(t)
	saved := scratch(t, "model.json")
	o := postsel(t, string(array), "select", "-", "--response", "x2", "--factor", "x1", "--na", "-999.9", "--save", saved)
	o.refused(t, 0, "dropped 1 of 7")
	if rows := numbers(t, postsel(t, "x1\n1.1\n2.2\n", "predict", saved, "-", "--interval", "plugin").out); !near(rows[0][0], 1.5) || !near(rows[1][0], 5.5) {
		t.Errorf("got %v", rows)
	}
}

func TestPredictRemembersTheDialect(t *testing.T) {
	saved, text := scratch(t, "model.json"), "y;\xe4\xe0\n"
	for i := range 12 {
		text += fmt.Sprintf("%d,%d;%d,5\n", 2*i+1, i%2, i)
	}
	postsel(t, text, "select", "-", "--response", "y", "--encoding", "windows-1251", "--save", saved).refused(t, 0)
	for _, rows := range []string{"\xe4\xe0;z\n1,250;a\n", "да,z\n1.25,a\n"} {
		if got := numbers(t, postsel(t, rows, "predict", saved, "-", "--interval", "plugin").out); len(got) != 1 || !(math.Abs(got[0][0]-2.55) < 0.05) {
			t.Errorf("%q: got %v", rows, got)
		}
	}
}

func TestARepeatedNameIsAnErrorOnlyIfItIsNamed(t *testing.T) {
	const text = "y,a,a\n1,2,3\n2,1,5\n4,7,1\n3,3,3\n9,1,2\n"
	postsel(t, text, "select", "-", "--response", "y", "--include", "a_2").refused(t, 0, "more than once")
	for _, flag := range []string{"--include", "--exclude", "--response", "--group"} {
		postsel(t, text, "select", "-", "--response", "y", flag, "a").refused(t, 1, `2 columns are named "a"`, `"a_1", "a_2"`)
	}
}

func TestCostlyGapsNameTheWayOut(t *testing.T) {
	// table has gaps in x in its first rows, and in y in the next. The level of the first row is rare, if asked.
	table := func(xGaps, yGaps int, rare bool) string {
		text := "y,x,g\n"
		for i := range 40 {
			y, x, g := strconv.Itoa(i*i%17), strconv.Itoa(i), []string{"a", "b"}[i%2]
			if i < xGaps {
				x = ""
			} else if i < xGaps+yGaps {
				y = ""
			}
			if rare && i == 0 {
				g = "c"
			}
			text += y + "," + x + "," + g + "\n"
		}
		return text
	}
	for text, want := range map[string]string{table(5, 0, false): "cost 12%", table(1, 0, true): `"g=c"`, table(4, 0, false): "", table(1, 9, false): ""} {
		o := postsel(t, text, "select", "-", "--response", "y")
		o.refused(t, 0, "dropped", want)
		if strings.Contains(fmt.Sprint(o), "--missing keep") != (want != "") {
			t.Errorf("wanted %q, and got %v", want, o)
		}
	}
}
