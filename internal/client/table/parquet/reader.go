package parquet

import (
	"context"
	"fmt"

	"github.com/postsel/postsel/internal/client/table/typed"
	"github.com/postsel/postsel/internal/parallel"
)

// reader is a pass over a table: part by part, and row group by row group.
type reader struct {
	table  *Table
	places []int
	parts  []part // that are left, from the one that is open

	file    *openFile // or nil
	group   int       // the next of that file
	left    int64     // rows in the row group at hand
	columns []columnReader
	line    int
}

// A columnReader appends the next so many cells of a column.
type columnReader func(into *typed.Column, rows int) error

// Read starts a pass over the columns at some places in Names.
func (t *Table) Read(places []int) (typed.Reader, error) {
	return &reader{table: t, places: places, parts: t.parts}, nil
}

func (r *reader) Done() float64 { return float64(r.line) / float64(max(1, r.table.Rows)) }

func (r *reader) Close() {
	if r.file != nil {
		r.file.release()
		r.file = nil
	}
}

func (r *reader) Next(b *typed.Batch) (more bool, err error) {
	b.Reset(len(r.places))
	for r.left == 0 && len(r.parts) > 0 {
		if err := r.advance(); err != nil {
			return false, r.parts[0].explain(err)
		}
	}
	if r.left == 0 {
		return false, nil
	}
	if err := r.fill(b); err != nil {
		return false, r.parts[0].explain(err)
	}
	return true, nil
}

func (r *reader) fill(b *typed.Batch) (err error) {
	defer recoverDamage(&err)
	rows := int(min(r.left, int64(typed.BatchRows(len(r.places)))))
	err = parallel.For(context.Background(), r.table.Workers, len(r.columns), func(_, i int) error { // a batch is too short to cancel
		if err := r.columns[i](&b.Columns[i], rows); err != nil {
			return damaged(fmt.Errorf("column %q: %w", r.table.Names[r.places[i]], err))
		}
		return nil
	})
	for range rows {
		r.line++
		b.Lines = append(b.Lines, r.line)
	}
	r.left -= int64(rows)
	return err
}

// advance goes to the next row group, or else to the next part.
func (r *reader) advance() (err error) {
	defer recoverDamage(&err)
	if r.file == nil {
		r.group = 0
		r.file, err = r.parts[0].openFile(len(r.places))
		if err != nil {
			return err
		}
	}
	if r.group == r.file.NumRowGroups() {
		r.Close()
		r.parts = r.parts[1:]
		return nil
	}

	group, leaves := r.file.RowGroup(r.group), r.file.leaves()
	r.group++
	r.left = group.NumRows()
	if r.left <= 0 {
		r.left = 0
		return nil
	}
	copies := copyNumbers(r.table.Names)
	r.columns = r.columns[:0]
	for _, place := range r.places {
		name := r.table.Names[place]
		if copies[place] >= len(leaves[name]) { // a key of the folder, or all null in this part
			r.columns = append(r.columns, constant(r.parts[0].keys[name]))
			continue
		}
		leaf := leaves[name][copies[place]]
		chunk, err := group.MetaData().ColumnChunk(leaf)
		if err == nil {
			err = checkPages(r.file.raw, chunk)
		}
		if err != nil {
			return damaged(fmt.Errorf("column %q: %w", name, err))
		}
		if err := checkEncodings(chunk); err != nil {
			return fmt.Errorf("column %q %w", name, err)
		}
		column, err := group.Column(leaf)
		if err != nil {
			return fmt.Errorf("column %q cannot be read: %w", name, err)
		}
		r.columns = append(r.columns, newColumnReader(column, r.file.counts.of(name, copies[place])))
	}
	return nil
}

// copyNumbers returns, for each name, how often it has come before.
func copyNumbers(names []string) []int {
	seen, numbers := make(map[string]int, len(names)), make([]int, len(names))
	for i, name := range names {
		numbers[i] = seen[name]
		seen[name]++
	}
	return numbers
}

func constant(cell typed.Cell) columnReader {
	return func(into *typed.Column, rows int) error {
		for range rows {
			into.Cells = append(into.Cells, cell)
		}
		return nil
	}
}
