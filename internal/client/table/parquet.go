//go:build !noparquet

package table

import (
	"math"

	"github.com/postsel/postsel/internal/client/table/parquet"
)

// openParquet opens a Parquet file, or a folder of them.
func (f *File) openParquet() error {
	t, err := f.parquetTable()
	if err != nil {
		return f.wrap(err)
	}
	for _, left := range []struct {
		names []string
		why   string
	}{
		{t.Nested, "lists or records, so left out"},
		{t.Untyped, "empty or of a type that postsel does not know, so left out"},
		{t.Index, "the index of pandas, so taken as row labels, and left out; reset_index() keeps it"},
	} {
		if len(left.names) > 0 {
			f.note(columnList(left.names) + ": " + left.why)
		}
	}
	if len(t.Names) == 0 {
		return f.problem(0, "it has no flat columns")
	}
	for _, name := range t.Names {
		f.Names = append(f.Names, decode([]byte(name)))
	}
	if f.Names[0] == pandasLabels {
		f.Names[0] = ""
	}
	t.Workers = f.Workers
	f.typed = t
	f.knownRows = int(min(t.Rows, math.MaxInt))
	f.firstLine = 1
	return nil
}

func (f *File) parquetTable() (*parquet.Table, error) {
	if f.folder {
		return parquet.OpenFolder(f.Name, f.Expect)
	}
	if err := f.seekable(); err != nil {
		return nil, err
	}
	return parquet.Open(f.file, f.size, f.Expect)
}
