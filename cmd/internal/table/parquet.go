package table

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
	"github.com/x448/float16"
)

// parquetRows is the rows that are decoded at once.
const parquetRows = 256

func (f *File) openParquet() (func(io.Writer) error, error) {
	file, err := parquet.OpenFile(f.file, f.size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, f.problem(0, "it is a damaged Parquet file: "+err.Error())
	}
	for _, group := range file.Metadata().RowGroups {
		size := 0.0
		for _, column := range group.Columns {
			size += float64(column.MetaData.TotalUncompressedSize)
		}
		if size > mostInMemory {
			return nil, f.problem(0, fmt.Sprintf("a row group unpacks to more than %d GiB; write it with smaller ones", mostInMemory>>30))
		}
	}
	var pandas struct {
		Index []json.RawMessage `json:"index_columns"` // names, or the description of a range
	}
	description, _ := file.Lookup("pandas")
	_ = json.Unmarshal([]byte(description), &pandas) // without it there is no index
	var names, nested, labels []string
	var columns []*parquet.Column
	for _, c := range file.Root().Columns() {
		isIndex := slices.ContainsFunc(pandas.Index, func(item json.RawMessage) bool {
			var name string
			return json.Unmarshal(item, &name) == nil && name == c.Name()
		})
		switch {
		case !c.Leaf() || c.Repeated():
			nested = append(nested, c.Name())
		case isIndex && !slices.Contains(f.Expect, c.Name()):
			labels = append(labels, c.Name())
		default:
			names, columns = append(names, c.Name()), append(columns, c)
		}
	}
	if nested != nil {
		f.note(Columns(nested) + ": lists or records, so left out")
	}
	if labels != nil {
		f.note(Columns(labels) + ": the index of pandas, so taken as row labels, and left out; reset_index() keeps it")
	}
	f.Header, f.Skip, f.Decimal = HasHeader, 0, '.'
	return func(to io.Writer) error { return writeParquet(to, file, names, columns) }, nil
}

// writeParquet writes the columns as CSV, row group by row group.
func writeParquet(to io.Writer, file *parquet.File, names []string, columns []*parquet.Column) error {
	out, cells := bufio.NewWriterSize(to, chunkBytes), make([]func([]byte, parquet.Value) []byte, len(file.Schema().Columns()))
	var line []byte
	for i, c := range columns {
		line, cells[c.Index()] = append(appendQuoted(line, []byte(names[i])), ','), parquetCell(c.Type())
	}
	endLine := func() error {
		_, err := out.Write(append(bytes.TrimSuffix(line, []byte{','}), '\n'))
		line = line[:0]
		return err
	}
	err, rows := endLine(), make([]parquet.Row, parquetRows)
	for _, group := range file.RowGroups() {
		reader, left := group.Rows(), group.NumRows()
		for count := 0; err == nil && left > 0; left -= int64(count) {
			if count, err = reader.ReadRows(rows); count > 0 && errors.Is(err, io.EOF) {
				err = nil
			} else if count == 0 && (err == nil || errors.Is(err, io.EOF)) {
				err = io.ErrUnexpectedEOF
			}
			for _, row := range rows[:count] {
				for _, v := range row {
					if cell := cells[v.Column()]; cell != nil && v.IsNull() {
						line = append(line, "NA,"...)
					} else if cell != nil {
						line = append(cell(line, v), ',')
					}
				}
				err = cmp.Or(err, endLine())
			}
		}
		err = cmp.Or(err, reader.Close())
	}
	return cmp.Or(err, out.Flush())
}

func appendQuoted(line, text []byte) []byte {
	return append(append(append(line, '"'), bytes.ReplaceAll(text, []byte{'"'}, []byte(`""`))...), '"')
}

// parquetCell returns the function that appends a value of this type as text.
func parquetCell(t parquet.Type) func([]byte, parquet.Value) []byte {
	logical := cmp.Or(t.LogicalType(), new(format.LogicalType))
	whole := func(v parquet.Value) int64 {
		if t.Kind() == parquet.Int32 {
			return int64(v.Int32())
		}
		return v.Int64()
	}
	instant := func(unit format.TimeUnit, v parquet.Value) time.Time {
		switch {
		case unit.Millis != nil:
			return time.UnixMilli(whole(v))
		case unit.Micros != nil:
			return time.UnixMicro(whole(v))
		}
		return time.Unix(0, whole(v))
	}
	return func(line []byte, v parquet.Value) []byte {
		switch kind := t.Kind(); {
		case kind == parquet.Double:
			return strconv.AppendFloat(line, v.Double(), 'g', -1, 64)
		case kind == parquet.Float:
			return strconv.AppendFloat(line, float64(v.Float()), 'g', -1, 64)
		case kind == parquet.Boolean:
			return append(line, strings.ToUpper(strconv.FormatBool(v.Boolean()))...)
		case logical.Decimal != nil:
			return fmt.Appendf(line, "%ve%d", unscaled(kind, v, whole), -logical.Decimal.Scale)
		case logical.Date != nil:
			return append(line, formatMoment(time.Unix(86400*whole(v), 0))...)
		case logical.Timestamp != nil:
			return append(line, formatMoment(instant(logical.Timestamp.Unit, v))...)
		case logical.Time != nil:
			return instant(logical.Time.Unit, v).UTC().AppendFormat(line, "15:04:05.999999")
		case kind == parquet.Int96:
			return append(line, formatMoment(oldInstant(v.Int96()))...)
		case kind == parquet.Int32 && logical.Integer != nil && !logical.Integer.IsSigned:
			return strconv.AppendUint(line, uint64(v.Uint32()), 10)
		case kind == parquet.Int64 && logical.Integer != nil && !logical.Integer.IsSigned:
			return strconv.AppendUint(line, v.Uint64(), 10)
		case kind == parquet.Int32 || kind == parquet.Int64:
			return strconv.AppendInt(line, whole(v), 10)
		case kind == parquet.FixedLenByteArray && t.Length() == 2 && logical.UTF8 == nil:
			return strconv.AppendFloat(line, float64(float16.Frombits(binary.LittleEndian.Uint16(v.ByteArray())).Float32()), 'g', -1, 64)
		case logical.UUID != nil || !utf8.Valid(v.ByteArray()) || bytes.IndexByte(v.ByteArray(), 0) >= 0:
			return fmt.Appendf(line, "x%x", v.ByteArray())
		}
		return appendQuoted(line, v.ByteArray())
	}
}

// unscaled returns the digits of a decimal.
func unscaled(kind parquet.Kind, v parquet.Value, whole func(parquet.Value) int64) *big.Int {
	if kind == parquet.Int32 || kind == parquet.Int64 {
		return big.NewInt(whole(v))
	}
	digits := v.ByteArray()
	n := new(big.Int).SetBytes(digits)
	if len(digits) > 0 && digits[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	return n
}

// oldInstant reads the timestamps of Spark and Hive: nanoseconds, and then a Julian day.
func oldInstant(v deprecated.Int96) time.Time {
	const unixEpoch = 2440588
	return time.Unix(86400*(int64(v[2])-unixEpoch), int64(v[1])<<32|int64(v[0]))
}
