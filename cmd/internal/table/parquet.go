package table

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"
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
	var names, nested, labels, empty []string
	var columns []*parquet.Column
	for _, c := range file.Root().Columns() {
		isIndex := slices.ContainsFunc(pandas.Index, func(item json.RawMessage) bool {
			var name string
			return json.Unmarshal(item, &name) == nil && name == c.Name()
		})
		switch {
		case !c.Leaf() || c.Repeated():
			nested = append(nested, c.Name())
		case c.Type().LogicalType() != nil && c.Type().LogicalType().Unknown != nil: // the type of nothing but nulls
			empty = append(empty, c.Name())
		case isIndex && !slices.Contains(f.Expect, c.Name()):
			labels = append(labels, c.Name())
		default:
			names = append(names, c.Name())
			columns = append(columns, c)
		}
	}
	if nested != nil {
		f.note(columnList(nested) + ": lists or records, so left out")
	}
	if empty != nil {
		f.note(columnList(empty) + ": empty, so left out")
	}
	if labels != nil {
		f.note(columnList(labels) + ": the index of pandas, so taken as row labels, and left out; reset_index() keeps it")
	}
	f.Header, f.Skip, f.Decimal = HasHeader, 0, '.'
	return func(to io.Writer) error { return writeParquet(to, file, names, columns) }, nil
}

// writeParquet writes the columns as CSV, row group by row group.
func writeParquet(to io.Writer, file *parquet.File, names []string, columns []*parquet.Column) error {
	var header []byte
	for _, name := range names {
		header = append(appendQuoted(header, []byte(name)), ',')
	}
	out := bufio.NewWriterSize(to, chunkBytes)
	err := writeLine(out, header)
	for _, group := range file.RowGroups() {
		if err == nil {
			err = writeRowGroup(out, group, columns)
		}
	}
	return cmp.Or(err, out.Flush())
}

// writeLine ends a line in place of its last comma.
func writeLine(out *bufio.Writer, line []byte) error {
	_, err := out.Write(append(bytes.TrimSuffix(line, []byte{','}), '\n'))
	return err
}

func writeRowGroup(out *bufio.Writer, group parquet.RowGroup, columns []*parquet.Column) (err error) {
	readers, cells := make([]parquet.ColumnChunkValueReader, len(columns)), make([]func([]byte, parquet.Value) []byte, len(columns))
	for i, c := range columns {
		readers[i] = parquet.NewColumnChunkValueReader(group.ColumnChunks()[c.Index()])
		cells[i] = parquetCell(c.Type())
		defer func() { err = cmp.Or(err, readers[i].Close()) }()
	}
	lines, values := make([][]byte, parquetRows), make([]parquet.Value, parquetRows)
	for left := group.NumRows(); left > 0 && err == nil; left -= parquetRows {
		rows := int(min(left, parquetRows))
		for i, reader := range readers {
			for row := 0; row < rows; {
				count, err := reader.ReadValues(values[:rows-row])
				if count == 0 && (err == nil || errors.Is(err, io.EOF)) {
					return io.ErrUnexpectedEOF
				} else if err != nil && !errors.Is(err, io.EOF) {
					return err
				}
				for _, v := range values[:count] {
					if v.IsNull() {
						lines[row] = append(lines[row], "NA,"...)
					} else {
						lines[row] = append(cells[i](lines[row], v), ',')
					}
					row++
				}
			}
		}
		for row, line := range lines[:rows] {
			err = cmp.Or(err, writeLine(out, line))
			lines[row] = line[:0]
		}
	}
	return err
}

func appendQuoted(line, text []byte) []byte {
	return append(append(append(line, '"'), bytes.ReplaceAll(text, []byte{'"'}, []byte(`""`))...), '"')
}
