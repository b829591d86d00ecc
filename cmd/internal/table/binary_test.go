package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/xuri/excelize/v2"

	"github.com/postsel/postsel/kernel/model"
)

// summary types and reads a file whose response is y, and whose column day is a date.
func summary(t *testing.T, data []byte, o Options) (string, error) {
	notes := ""
	o.Expect, o.Note = []string{"y"}, func(note string) { notes += note }
	f, err := FromReader("data", bytes.NewReader(data), o)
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

type sameRow struct {
	Y     float32   `parquet:"y"`
	X     *uint32   `parquet:"x,optional"`
	G     string    `parquet:"g,dict"`
	OK    bool      `parquet:"ok"`
	Day   time.Time `parquet:"day,timestamp(microsecond)"`
	List  []int32   `parquet:"list,list"`
	Index int64     `parquet:"__index_level_0__"`
}

func sameRows() []sameRow {
	x, at := []uint32{2, 4, 5}, func(day, hour int) time.Time { return time.Date(2024, 3, day, hour, 0, 0, 0, time.UTC) }
	return []sameRow{{1.5, &x[0], "a", true, at(5, 0), []int32{1, 2}, 7}, {2.25, nil, "b", false, at(6, 0), nil, 8}, {3, &x[1], "a", true, at(7, 18), nil, 9}, {4, &x[2], "b", true, at(8, 0), nil, 3}}
}

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestParquet(t *testing.T) {
	want, err := summary(t, []byte(sameTable), Options{})
	must(t, err)
	for _, codec := range []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Brotli, &parquet.Lz4Raw} {
		var file bytes.Buffer
		must(t, parquet.Write(&file, sameRows(), parquet.Compression(codec), parquet.MaxRowsPerRowGroup(3), parquet.KeyValueMetadata("pandas", `{"index_columns": ["__index_level_0__"]}`)))
		if got, err := summary(t, file.Bytes(), Options{}); err != nil || !strings.HasPrefix(got, want) || !strings.Contains(got, "index of pandas") || !strings.Contains(got, `"list"`) {
			t.Errorf("%v: got %s, %v; want %s", codec, got, err, want)
		}
		if _, err := summary(t, file.Bytes()[:file.Len()-9], Options{}); !strings.Contains(fmt.Sprint(err), "damaged") {
			t.Errorf("%v, cut short: got %v", codec, err)
		}
	}
}

func TestWorkbook(t *testing.T) {
	want, err := summary(t, []byte(sameTable), Options{})
	book := excelize.NewFile()
	_, errSheet := book.NewSheet("Data")
	must(t, err, errSheet, book.SetCellStr("Sheet1", "A1", "Read me"), book.SetSheetRow("Data", "A2", &[]string{"y", "x", "g", "ok", "day"}))
	for i, r := range sameRows() {
		cell := func(column string) string { return fmt.Sprint(column, i+3) }
		must(t, book.SetCellValue("Data", cell("A"), r.Y), book.SetCellStr("Data", cell("C"), r.G), book.SetCellBool("Data", cell("D"), r.OK), book.SetCellValue("Data", cell("E"), r.Day))
		if r.X != nil {
			must(t, book.SetCellValue("Data", cell("B"), *r.X))
		}
	}
	file, err := book.WriteToBuffer()
	must(t, err)
	for sheet, part := range map[string]string{"": want + `data: of its sheets`, "data": want, "2": want, "Other": `only ["Sheet1" "Data"]`} {
		if got, err := summary(t, file.Bytes(), Options{Sheet: sheet}); !strings.Contains(fmt.Sprint(got, err), part) {
			t.Errorf("sheet %q: got %s, %v; want %s", sheet, got, err, part)
		}
	}
	file.Bytes()[100] ^= 1
	if _, err := summary(t, file.Bytes(), Options{}); !strings.Contains(fmt.Sprint(err), "damaged") {
		t.Errorf("with a bit flipped: got %v", err)
	}
	var bomb bytes.Buffer
	w := zip.NewWriter(&bomb)
	_, err = w.CreateRaw(&zip.FileHeader{Name: "xl/sharedStrings.xml", UncompressedSize64: mostInMemory + 1})
	must(t, err, w.Close())
	if _, err := summary(t, bomb.Bytes(), Options{}); !strings.Contains(fmt.Sprint(err), "unpacks to more") {
		t.Errorf("a huge part: got %v", err)
	}
}
