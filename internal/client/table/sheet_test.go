package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
)

// book returns a workbook with some sheets, each given as its name and then the XML inside its worksheet. Style 1 is a
// date and a time, and text 0 is in two runs.
func book(t *testing.T, sheets ...string) []byte {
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
