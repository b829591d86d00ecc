package table

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/schema"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/fixture/parquettest"
	"github.com/postsel/postsel/kernel/model"
)

func TestParquetEqualsText(t *testing.T) {
	want, err := summary(t, []byte(sameTable), Options{})
	must(t, err)
	at := func(day, hour int) int64 { return time.Date(2024, 3, day, hour, 0, 0, 0, time.UTC).UnixMicro() }
	columns := []parquettest.Column{
		{Name: "y", Values: []float32{1.5, 2.25, 3, 4}},
		{Name: "x", Values: []int32{2, 4, 5}, Nulls: []int{1}, Logical: schema.NewIntLogicalType(32, false)},
		{Name: "g", Values: []parquet.ByteArray{[]byte("a"), []byte("b"), []byte("a"), []byte("b")}, Logical: schema.StringLogicalType{}},
		{Name: "ok", Values: []bool{true, false, true, true}},
		{Name: "day", Values: []int64{at(5, 0), at(6, 0), at(7, 18), at(8, 0)}, Logical: schema.NewTimestampLogicalType(true, schema.TimeUnitMicros)},
		{Name: "__index_level_0__", Values: []int64{7, 8, 9, 3}},
	}
	c := compress.Codecs
	for _, codec := range []compress.Compression{c.Uncompressed, c.Snappy, c.Gzip, c.Zstd, c.Brotli, c.Lz4Raw, c.Lz4} {
		for _, version := range []parquet.DataPageVersion{parquet.DataPageV1, parquet.DataPageV2} {
			file := Must(parquettest.File(columns, parquet.WithCompression(codec), parquet.WithDataPageVersion(version)))(t)
			wantSummary(t, codec.String(), file, Options{}, want, "index of pandas", "error: <nil>")
			wantSummary(t, "cut short", file[:len(file)-9], Options{}, "damaged")
		}
	}
}

func TestLogicalTypesDecide(t *testing.T) {
	y := parquettest.Column{Name: "y", Values: []float64{1, 2}}
	for want, c := range map[string]parquettest.Column{
		"[1 4.294967295e+09 2 1]": {Values: []int32{-1, 1}, Logical: schema.NewIntLogicalType(32, false)},
		"[1 -0.07 2 1.1]":         {Values: []int64{-7, 110}, Logical: schema.NewDecimalLogicalType(10, 2)},
		"[1 -0.2 2 25.6]":         {Values: []parquet.ByteArray{{0xfe}, {1, 0}}, Logical: schema.NewDecimalLogicalType(10, 1)},
		"[1 1 2 -2]":              {Values: []parquet.FixedLenByteArray{{0, 0x3c}, {0, 0xc0}}, Logical: schema.Float16LogicalType{}},
		"[[] [CA NY]]":            {Values: []parquet.FixedLenByteArray{[]byte("CA"), []byte("NY")}},
		"[[] [NA null]]":          {Values: []parquet.ByteArray{[]byte("NA"), []byte("null")}, Logical: schema.StringLogicalType{}},
		"stored as text":          {Values: []parquet.ByteArray{[]byte("01"), []byte("2")}, Logical: schema.StringLogicalType{}},
		"not a plain, finite":     {Values: []float64{1, math.Inf(1)}},
	} {
		c.Name = "x"
		wantSummary(t, want, Must(parquettest.File([]parquettest.Column{y, c}))(t), Options{}, want)
	}
}

// Text may point into a page, and so must be taken before the next page is read.
func TestValuesKeepTheirRowsAcrossPages(t *testing.T) {
	const rows = 40000
	y, g := parquettest.Column{Name: "y"}, parquettest.Column{Name: "g", Logical: schema.StringLogicalType{}}
	var numbers []float64
	var texts []parquet.ByteArray
	for i := range rows {
		if i%7 == 3 {
			y.Nulls = append(y.Nulls, i)
		} else {
			numbers = append(numbers, float64(i))
		}
		texts = append(texts, fmt.Append(nil, "level", i%11))
	}
	y.Values, g.Values = numbers, texts
	data := Must(parquettest.File([]parquettest.Column{y, g}, parquet.WithDataPageSize(3000), parquet.WithBatchSize(100), parquet.WithDictionaryDefault(false), parquet.WithCompression(compress.Codecs.Snappy)))(t)
	f := Must(FromReader("data", bytes.NewReader(data), Options{Workers: 3}))(t)
	defer f.Close()
	next := 0
	must(t, f.Read(t.Context(), []Variable{{Name: "y"}, {Name: "g", Levels: []string{}}}, func(b Block) error {
		for i, line := range b.Lines {
			number, level := b.Values[2*i], b.Levels[1][int(b.Values[2*i+1])]
			if line != next+1 || math.IsNaN(number) != (next%7 == 3) || next%7 != 3 && number != float64(next) || level != fmt.Sprint("level", next%11) {
				return fmt.Errorf("row %d: got %v and %s on line %d", next, number, level, line)
			}
			next++
		}
		return nil
	}))
	if next != rows {
		t.Errorf("got %d rows", next)
	}
}

func TestAFolderOfPartsIsOneTable(t *testing.T) {
	folder := t.TempDir()
	put := func(name string, columns ...parquettest.Column) {
		path := filepath.Join(folder, name)
		must(t, os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, Must(parquettest.File(columns))(t), 0o600))
	}
	number := func(name string, v float64) parquettest.Column {
		return parquettest.Column{Name: name, Values: []float64{v}}
	}
	name := []byte("folder:" + folder)
	wantSummary(t, "empty", name, Options{}, "no Parquet files")
	put("year=2020/g=a%2Fb/part-0.parquet", number("y", 1), number("x", 2))
	put("year=2021/g=__HIVE_DEFAULT_PARTITION__/part-0.parquet", number("x", 4), number("y", 3))
	put("_temporary/part-9.parquet", number("y", 9))
	must(t, os.WriteFile(filepath.Join(folder, "_SUCCESS"), nil, 0o600), os.WriteFile(filepath.Join(folder, ".part.crc"), nil, 0o600))
	wantSummary(t, "parts", name, Options{}, "[1 2 0 2020]", "[a/b]", "[3 4 NaN 2021]", "error: <nil>")
	put("year=2022/g=c/part-0.parquet", number("y", 1))
	wantSummary(t, "a column less", name, Options{}, "year=2022", `column "x"`)
	put("_delta_log/0.json", number("y", 1))
	wantSummary(t, "Delta", name, Options{}, "Delta")
}

// putRow writes a part below a folder, which has one row and the one column y.
func putRow(t *testing.T, folder, name string, y float64) {
	path := filepath.Join(folder, name)
	part := Must(parquettest.File([]parquettest.Column{{Name: "y", Values: []float64{y}}}))(t)
	must(t, os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, part, 0o600))
}

func TestPartsComeInTheOrderOfTheirNumbers(t *testing.T) {
	folder := t.TempDir()
	for place, name := range []string{"run/z", "run-2/part.0", "run-2/part.2", "run-2/part.010", "run-2/part.11", "run-10/part.1", "run-10/part.1b"} {
		putRow(t, folder, name+".parquet", float64(place))
	}
	wantSummary(t, "numbered", []byte("folder:"+folder), Options{}, "[0] [][1] [][2] [][3] [][4] [][5] [][6] []")
}

func TestAFolderNamedNAIsALevelOnlyAmongWords(t *testing.T) {
	folder := t.TempDir()
	putRow(t, folder, "g=EU/n=1/p.parquet", 1)
	putRow(t, folder, "g=NA/n=2/p.parquet", 2)
	putRow(t, folder, "g=null/n=NA/p.parquet", 3)
	wantSummary(t, "keys", []byte("folder:"+folder), Options{}, "[1 0 1] [[] [EU] []]", "[2 0 2] [[] [NA] []]", "[3 0 NaN] [[] [null] []]", "error: <nil>")
}

func TestDurationsAreDaysFromEveryWriter(t *testing.T) {
	for writer, want := range map[string]string{
		"pyarrow":     "[1 1.5 1.5 1.5 1.5 7 2 -0.25 -0.25 -0.25 -0.25 8 3 NaN NaN NaN NaN 9]", // in each unit, and then a plain integer
		"polars":      "[1 1.5 2 -0.25 3 NaN]",
		"fastparquet": "[1 1.5 2 -0.25 3 NaN]",
		"duckdb":      "[1 1.5 2 1.25 3 NaN]",
	} {
		wantSummary(t, writer, Must(os.ReadFile("testdata/duration-"+writer+".parquet"))(t), Options{}, want, "durations, read as days")
	}
}

func TestDurationsAndPlainNumbersAreNotMixed(t *testing.T) {
	folder := t.TempDir()
	durations, numbers := filepath.Join(folder, "part-0.parquet"), filepath.Join(folder, "part-1.parquet")
	plain := []parquettest.Column{{Name: "y", Values: []float64{4}}, {Name: "t", Values: []int64{5}}}
	must(t, os.WriteFile(durations, Must(os.ReadFile("testdata/duration-polars.parquet"))(t), 0o600))
	must(t, os.WriteFile(numbers, Must(parquettest.File(plain))(t), 0o600))
	wantSummary(t, "parts", []byte("folder:"+folder), Options{}, `column "t"`, "plain numbers", "part-1.parquet")

	files := &Rows{Files: []*File{Must(Open(durations, nil, Options{}))(t), Must(Open(numbers, nil, Options{}))(t)}}
	defer files.Close()
	_, err := files.Describe(t.Context(), model.Query{Fields: []model.Field{{Name: "t"}}})
	if !strings.Contains(fmt.Sprint(err), "durations in some files") {
		t.Errorf("two files: got %v", err)
	}
}

// Whichever byte is damaged, the answer is a table or an error, and comes at once.
func TestDamagedParquetNeverPanics(t *testing.T) {
	texts := []parquet.ByteArray{[]byte("a"), []byte("b"), []byte("a")}
	file := Must(parquettest.File([]parquettest.Column{{Name: "y", Values: []float64{1, 2}, Nulls: []int{1}}, {Name: "g", Values: texts}}, parquet.WithCompression(compress.Codecs.Lz4Raw)))(t)
	refused := 0
	for at := range file {
		for _, flip := range []byte{1, 0x40, 0xff} {
			damaged := slices.Clone(file)
			damaged[at] ^= flip
			if _, err := summary(t, damaged, Options{}); err != nil {
				refused++
			}
		}
	}
	if refused < len(file) {
		t.Errorf("only %d of %d were refused", refused, 3*len(file))
	}
}
