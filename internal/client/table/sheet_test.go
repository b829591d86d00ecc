package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// book returns a workbook with some sheets, each given as its name and then the XML inside its worksheet. Style 1 is a
// date and a time, and text 0 is in two runs.
func book(t *testing.T, sheets ...string) []byte { return zipped(t, bookParts(sheets...)) }

// bookParts returns the XML of a book, by the names of its parts.
func bookParts(sheets ...string) map[string]string {
	parts := map[string]string{
		"xl/styles.xml":        `<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>`,
		"xl/sharedStrings.xml": `<sst><si><r><t>d</t></r><r><t>a_x0079_</t></r><rPh><t>reading</t></rPh></si></sst>`,
	}
	var tabs, links string
	for i := 0; i < len(sheets); i += 2 {
		tabs += fmt.Sprintf(`<sheet name="%s" r:id="r%d"/>`, sheets[i], i)
		links += fmt.Sprintf(`<Relationship Id="r%d" Type="x/worksheet" Target="worksheets/s%d.xml"/>`, i, i)
		parts[fmt.Sprintf("xl/worksheets/s%d.xml", i)] = "<worksheet>" + sheets[i+1] + "</worksheet>"
	}
	parts["xl/workbook.xml"] = `<workbook xmlns:r="r"><sheets>` + tabs + "</sheets></workbook>"
	parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links + "</Relationships>"
	return parts
}

func zipped(t *testing.T, parts map[string]string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		part, err := w.CreateHeader(&zip.FileHeader{Name: name})
		must(t, err)
		_, err = io.WriteString(part, parts[name])
		must(t, err)
	}
	must(t, w.Close())
	return out.Bytes()
}

// sheetData returns rows whose cells have | between them. A cell is XML, a stored number, or text.
func sheetData(rows ...string) (text string) {
	for _, row := range rows {
		text += "<row>"
		for cell := range strings.SplitSeq(row, "|") {
			if _, isNumber := plainNumber([]byte(cell)); isNumber {
				cell = "<c><v>" + cell + "</v></c>"
			} else if !strings.HasPrefix(cell, "<") {
				cell = `<c t="inlineStr"><is><t>` + cell + "</t></is></c>"
			}
			text += cell
		}
		text += "</row>"
	}
	return "<sheetData>" + text + "</sheetData>"
}

func TestAWorkbookEqualsText(t *testing.T) {
	want, err := summary(t, []byte(sameTable), Options{})
	must(t, err)
	const yes, no = `<c t="b"><v>1</v></c>`, `<c t="b"><v>0</v></c>`
	day := func(serial string) string { return `|<c s="1"><v>` + serial + "</v></c>" }
	file := book(t, "Read me", sheetData("Notes"), "Data", sheetData("", `y|x|g|ok|<c t="s"><v>0</v></c>`,
		"1.5|2|a|"+yes+day("45356"), "2.25||b|"+no+day("45357"), "3|<c><f>2+2</f><v>4</v></c>|a|"+yes+day("45358.75"), "4|5|b|"+yes+day("45359")))
	for sheet, part := range map[string]string{"": want + `data: of its sheets`, "data": want, "2": want, "Other": `only ["Read me" "Data"]`} {
		wantSummary(t, sheet, file, Options{Sheet: sheet}, part)
	}
	wantSummary(t, "a bit flipped", bytes.Replace(file, []byte("2.25"), []byte("2.35"), 1), Options{}, "damaged", "checksum")
}

func TestSheetsAsPeopleKeepThem(t *testing.T) {
	merge := func(area string) string { return `<mergeCells><mergeCell ref="` + area + `"/></mergeCells>` }
	for name, c := range map[string][]string{
		"a note at the top":    {sheetData("y|x", "1|2||see below", "3|4", "|||the end"), "[1 2 3 4]", "see below", "error: <nil>"},
		"a header of two rows": {sheetData("y|size", "|low|high", "1|2|3") + merge("A1:A2"), "{low ", "{high ", "[1 2 3]"},
		"merged cells":         {sheetData("y|g", "1|a", "2", "3", "4") + merge("B2:B4"), "[1 0 2 0 3 0 4 NaN]"},
		"numbers as text":      {sheetData("y|x", "1.125|2,5", "2|NA"), "[1.125 2.5 2 NaN]"},
		"an error":             {sheetData("y|x", "1|2", "2|3", `3|<c t="e"><v>#DIV/0!</v></c>`), "line 4", "#DIV/0!"},
		"rows out of order":    {`<sheetData><row r="2"/><row r="1"/></sheetData>`, "damaged"},
		"a stray text number":  {sheetData("y|x", `1|<c t="s"><v>7</v></c>`), "line 2", "damaged"},
		"a fault at the end":   {sheetData("y|x", "1|2") + "<a>", "damaged"},
	} {
		wantSummary(t, name, book(t, "S", c[0]), Options{}, c[1:]...)
	}
}

func TestWhatACellHolds(t *testing.T) {
	const failed = `<c t="e"><f>1/0</f><v>#REF!</v></c>`
	for name, c := range map[string][]string{
		"text beside its value":      {sheetData("y|x", `1|<c t="inlineStr"><v>3</v><is><t>3</t></is></c>`, `2|<c t="inlineStr"><is><t>4</t></is><v>0</v></c>`), "[1 3 2 4]"},
		"inline text as a value":     {sheetData("y|x", `1|<c t="inlineStr"><v>3</v></c>`), "[1 3]"},
		"mostly errors":              {sheetData("y|x", "1|2", "2|"+failed, "3|"+failed), "line 3", `"#REF!" in cell B3`, "--na"},
		"an error among words":       {sheetData("y|g", "1|a", "2|b", "3|"+failed), "cell B4"},
		"not available":              {sheetData("y|x", "1|2", `2|<c t="e"><v>#N/A</v></c>`), "[1 2 2 NaN]"},
		"a formula with no value":    {sheetData("y|x", "1|2", "2|<c><f>A3*2</f><v/></c>"), `"=A3*2" in cell B3`, "never calculated"},
		"a formula of an empty text": {sheetData("y|x", "1|2", `2|<c t="str"><f>""</f><v></v></c>`), "[1 2 2 NaN]"},
		"a formula that gives 0":     {sheetData("y|x", "1|<c><f>0</f><v>0</v></c>"), "[1 0]"},
		"escaped pairs":              {sheetData("y|g", "1|_xD83D__xDE00_", "2|_xd83d__xde22_"), "[😀 😢]"},
		"references to pairs":        {sheetData("y|g", "1|&#55357;&#56832;", "2|&#xD83D;&#xDE22;&amp;&#26481;"), "[😀 😢&東]"},
		"halves of pairs":            {sheetData("y|g", "1|_xD83D_", "2|_xD83E_"), "[_xD83D_ _xD83E_]"},
		"durations in ISO's form":    {sheetData("y|day", `1|<c t="d"><v>PT36H</v></c>`, `2|<c t="d"><v>P2D</v></c>`), "[1 1.5 2 2]"},
	} {
		wantSummary(t, name, book(t, "S", c[0]), Options{}, c[1:]...)
	}
}

// The text is long enough for some references to straddle the ends of buffers.
func TestReferencesToPairsInALongSheet(t *testing.T) {
	const faces = 5000
	sheet := sheetData("y|g", "1|"+strings.Repeat("&#55357;&#56832;a", faces))
	wantSummary(t, "long", book(t, "S", sheet), Options{}, "["+strings.Repeat("😀a", faces)+"]")
}

func TestZerosThatAwaitCalculationAreNoValues(t *testing.T) {
	written, err := os.ReadFile("testdata/formulas-xlsxwriter.xlsx")
	must(t, err)
	wantSummary(t, "XlsxWriter", written, Options{}, `column "f"`, "never calculated")

	parts := bookParts("S", sheetData("y|x", "1|<c><f>A2-1</f><v>0</v></c>", "2|<c><f>A3-1</f><v>1</v></c>"))
	parts["xl/workbook.xml"] = strings.Replace(parts["xl/workbook.xml"], "</sheets>", `</sheets><calcPr fullCalcOnLoad="1"/>`, 1)
	wantSummary(t, "some results", zipped(t, parts), Options{}, "[1 0 2 1]")
}

func TestPartsInAnyEncoding(t *testing.T) {
	for _, c := range []struct {
		declared string
		actual   encoding.Encoding
	}{
		{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
		{"UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
		{"UTF-16LE", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
		{"UTF-16BE", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
		{"utf-16", unicode.UTF8},
		{"UTF-8", unicode.UTF8BOM},
		{"ISO-8859-1", charmap.ISO8859_1},
	} {
		parts := bookParts("S", sheetData("y|g", "1|Köln", "2")+`<mergeCells><mergeCell ref="B2:B3"/></mergeCells>`)
		for name, text := range parts {
			encoded, err := c.actual.NewEncoder().String(`<?xml version="1.0" encoding="` + c.declared + `"?>` + text)
			must(t, err)
			parts[name] = encoded
		}
		wantSummary(t, fmt.Sprint(c), zipped(t, parts), Options{}, "[1 0 2 0]", "[Köln]", "error: <nil>")
	}
}

func TestAHugeWorkbookIsRefused(t *testing.T) {
	var bomb bytes.Buffer
	w := zip.NewWriter(&bomb)
	_, err := w.CreateRaw(&zip.FileHeader{Name: "xl/sharedStrings.xml", UncompressedSize64: 2<<30 + 1})
	must(t, err, w.Close())
	wantSummary(t, "a huge part", bomb.Bytes(), Options{}, "unpacks to more")
	if !testing.Short() {
		wantSummary(t, "a huge cell", book(t, "S", sheetData("y|x", "1|"+strings.Repeat("a", MaxLineBytes+1))), Options{}, "longer than 64 MiB")
	}
}
