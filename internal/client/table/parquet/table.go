// Package parquet reads the flat columns of a Parquet file, or of a folder of them, as typed cells.
//
// The decoding is apache/arrow-go's. That library panics on a damaged page and on a logical type that it does not
// know, believes any size that a page claims, and checks no checksum. This package guards against each.
package parquet

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/postsel/postsel/internal/client/table/typed"
)

// A Table is one or more files with the same columns.
type Table struct {
	Names []string // of the columns that can be read
	Rows  int64
	// These name the columns that cannot be: lists and records, those of a type that has no values or is not
	// known, and the index that pandas has stored.
	Nested, Untyped, Index []string

	Workers int // that decode the columns of a batch; 0 means 1

	parts []part
	// countsTime says, for each column of bare integers, whether the metadata makes them a count of time.
	countsTime map[string]bool
}

// part is one file of a table.
type part struct {
	name  string // for messages; "" if the table is this one file
	order string // by which a folder sorts its parts
	open  func() (r *io.SectionReader, release func(), err error)
	// keys are the values that its folders give to all its rows, by the columns' names.
	keys map[string]typed.Cell
}

// Open returns the table in one file. A column of the index that is in keep is read all the same.
func Open(r io.ReaderAt, size int64, keep []string) (*Table, error) {
	open := func() (*io.SectionReader, func(), error) { return io.NewSectionReader(r, 0, size), func() {}, nil }
	t := &Table{parts: []part{{open: open}}}
	return t, t.describe(keep)
}

// describe sets the names and the rows from the parts' footers.
func (t *Table) describe(keep []string) error {
	t.countsTime = map[string]bool{}
	for i, p := range t.parts {
		own, err := p.describe(keep)
		if err != nil {
			return p.explain(err)
		}
		if i == 0 {
			t.Names, t.Nested, t.Untyped, t.Index = own.Names, own.Nested, own.Untyped, own.Index
		}
		for _, name := range slices.Sorted(maps.Keys(own.countsTime)) {
			if before, seen := t.countsTime[name]; seen && before != own.countsTime[name] {
				return fmt.Errorf("column %q has dates or durations in some parts, and plain numbers in others; the first part that differs is %s", name, p.name)
			}
			t.countsTime[name] = own.countsTime[name]
		}
		// A part in which a column is all null may have no type for it.
		for _, name := range own.Names {
			if at := slices.Index(t.Untyped, name); at >= 0 {
				t.Untyped = slices.Delete(t.Untyped, at, at+1)
				t.Names = append(t.Names, name)
			}
		}
		if name, differs := difference(slices.Concat(t.Names, t.Untyped), slices.Concat(own.Names, own.Untyped)); differs {
			return fmt.Errorf("its parts %s and %s do not both have the column %q", t.parts[0].name, p.name, name)
		}
		t.Rows += own.Rows
	}
	return nil
}

// difference returns a name that is in just one of two lists.
func difference(a, b []string) (name string, found bool) {
	balance := map[string]int{}
	for _, name := range a {
		balance[name]++
	}
	for _, name := range b {
		balance[name]--
	}
	for _, name := range slices.Concat(a, b) {
		if balance[name] != 0 {
			return name, true
		}
	}
	return "", false
}

// describe returns the table of this part alone.
func (p part) describe(keep []string) (t Table, err error) {
	defer recoverDamage(&err)
	f, err := p.openFile(1)
	if err != nil {
		return t, err
	}
	defer f.release()
	index, root := pandasIndex(f), f.MetaData().Schema.Root()
	t.countsTime = map[string]bool{}
	for i := range root.NumFields() {
		name := root.Field(i).Name()
		if isBareInteger(root.Field(i)) {
			t.countsTime[name] = f.counts.of(name, 0).kind != typed.Empty
		}
		switch column := root.Field(i); {
		case !isFlat(column):
			t.Nested = append(t.Nested, name)
		case column.LogicalType().Equals(schema.NullLogicalType{}):
			t.Untyped = append(t.Untyped, name)
		case slices.Contains(index, name) && !slices.Contains(keep, name):
			t.Index = append(t.Index, name)
		default:
			t.Names = append(t.Names, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.keys)) {
		if !slices.Contains(t.Names, name) {
			t.Names = append(t.Names, name)
		}
	}
	for group := range f.NumRowGroups() {
		t.Rows += f.MetaData().RowGroup(group).NumRows()
	}
	return t, nil
}

// pandasIndex returns the names of the columns that pandas has marked as its index.
func pandasIndex(f *openFile) (names []string) {
	var pandas struct {
		Index []json.RawMessage `json:"index_columns"` // names, or the description of a range
	}
	description := f.MetaData().KeyValueMetadata().FindValue("pandas")
	if description == nil || json.Unmarshal([]byte(*description), &pandas) != nil {
		return nil
	}
	for _, item := range pandas.Index {
		var name string
		if json.Unmarshal(item, &name) == nil {
			names = append(names, name)
		}
	}
	return names
}

// explain names the part that an error is in.
func (p part) explain(err error) error {
	if err == nil || p.name == "" {
		return err
	}
	return fmt.Errorf("in its part %s: %w", p.name, err)
}

func damaged(cause error) error {
	return errors.New("it is a damaged Parquet file: " + strings.TrimPrefix(cause.Error(), "parquet: "))
}

// recoverDamage must be deferred. It turns the library's panic into an error.
func recoverDamage(err *error) {
	if fault := recover(); fault != nil {
		cause, _, _ := strings.Cut(fmt.Sprint(fault), "\n") // a worker's stack may follow
		*err = damaged(errors.New(cause))
	}
}
