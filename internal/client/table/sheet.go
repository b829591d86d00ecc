package table

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/postsel/postsel/internal/client/table/typed"
	"github.com/postsel/postsel/internal/client/table/xlsx"
	"github.com/postsel/postsel/kernel/model"
)

// openWorkbook chooses a sheet, and finds its header as in text.
func (f *File) openWorkbook() error {
	if err := f.seekable(); err != nil {
		return err
	}
	book, err := xlsx.Open(f.file, f.size)
	if err != nil {
		return f.wrap(err)
	}
	chosen, err := f.chooseSheet(book)
	if err != nil {
		return err
	}
	grid, err := book.Grid(chosen)
	if err != nil {
		return f.wrap(err)
	}
	top, err := f.topOfSheet(grid.Rows())
	if err != nil {
		return f.wrap(err)
	}
	if len(top) == 0 {
		return f.problem(0, "it is empty")
	}
	g := f.pickHeader(top, len(top[0].cells))
	// Under a header of two rows, a name that is merged down stands in both. The lower row has the finer names.
	for g.expected && len(g.rows) > 0 && f.namesExpected(g.rows[0]) {
		g.above, g.header, g.rows = append(g.above, g.header), g.rows[0], g.rows[1:]
	}
	if err := f.settleHeader(g); err != nil {
		return err
	}
	f.typed = &sheet{file: f, grid: grid}
	return nil
}

// topOfSheet returns the first rows that have cells, spelt out and all of one width.
func (f *File) topOfSheet(rows *xlsx.Rows, err error) (top []record, _ error) {
	width, cells := 2, 0
	for more := err == nil; more && len(top) < sniffRows && (cells < sniffCells || len(top) < fewestSniffed); {
		more, err = rows.Next()
		r := record{line: rows.Line, nextLine: rows.Line + 1}
		for _, cell := range rows.Cells {
			r.cells = append(r.cells, []byte(cell.String()))
		}
		if more && rows.Line > f.Skip && r.filled() > 0 {
			top = append(top, r)
			width = max(width, r.filled())
			cells += len(r.cells)
		}
	}
	for i, r := range top {
		top[i].cells = append(r.cells[:r.filled()], make([][]byte, width-r.filled())...)
	}
	return top, err
}

// chooseSheet returns the sheet asked for, or else the first that has an expected name.
func (f *File) chooseSheet(book *xlsx.Book) (xlsx.Sheet, error) {
	sheets, titles := book.Sheets, []string(nil)
	for _, s := range sheets {
		titles = append(titles, decode([]byte(s.Name)))
	}
	if f.Sheet != "" {
		at, found := newIndex(titles).Lookup(f.Sheet)
		if !found {
			at = slices.IndexFunc(sheets, func(s xlsx.Sheet) bool { return strconv.Itoa(s.Number) == f.Sheet })
		}
		if at < 0 {
			return xlsx.Sheet{}, f.problem(0, fmt.Sprintf("it has no sheet %s, only %q", quote(f.Sheet), titles))
		}
		return sheets[at], nil
	}
	if len(sheets) == 1 {
		return sheets[0], nil
	}
	best, bestMerit := sheets[0], 0
	for _, s := range sheets {
		top, _ := f.topOfSheet(book.Peek(s)) // if it is chosen, reading it reports what is wrong
		merit := 0
		if slices.ContainsFunc(top, func(r record) bool { return r.filled() > 1 && f.namesExpected(r) }) {
			merit = 4
		} else if len(top) > 0 {
			merit = 2
		}
		if merit > 0 && !s.Hidden {
			merit++
		}
		if merit > bestMerit {
			best, bestMerit = s, merit
		}
	}
	f.note(fmt.Sprintf("of its sheets %q, %s is read", titles, quote(best.Name)), model.Remedy{Option: "sheet", Effect: "names another"})
	return best, nil
}

// sheet is the table in a sheet: its rows below the header, in the columns that have a name.
type sheet struct {
	file *File
	grid *xlsx.Grid
}

func (s *sheet) Read(places []int) (typed.Reader, error) {
	rows, err := s.grid.Rows()
	return &sheetReader{Rows: rows, file: s.file, places: places}, err
}

type sheetReader struct {
	*xlsx.Rows
	file   *File
	places []int
}

func (r *sheetReader) Close() {}

func (r *sheetReader) Next(b *typed.Batch) (more bool, err error) {
	b.Reset(len(r.places))
	for len(b.Lines)+len(b.Blank) < typed.BatchRows(len(r.places)) {
		more, err = r.Rows.Next()
		if !more {
			return false, err
		}
		if r.Line < r.file.firstLine {
			continue
		}
		if !r.inTable() {
			b.Blank = append(b.Blank, r.Line)
			continue
		}
		b.Lines = append(b.Lines, r.Line)
		for i, j := range r.places {
			var cell typed.Cell
			if j < len(r.Cells) {
				cell = r.Cells[j]
			}
			b.Columns[i].Cells = append(b.Columns[i].Cells, cell)
		}
	}
	return true, nil
}

// inTable reports whether the row at hand has a cell in a column with a name. It notes a cell in the margin.
func (r *sheetReader) inTable() (found bool) {
	f := r.file
	for j, cell := range r.Cells {
		switch {
		case cell.Kind == typed.Empty:
		case j < len(f.Names) && f.Names[j] != "":
			found = true
		case !f.marginNoted && (j >= len(f.Names) || slices.Contains(f.spacers, j)):
			f.marginNoted = true
			f.note(fmt.Sprintf("cells under no name are taken as notes in the margin, and left out; the first is %s, in column %d of line %d", quote(cell.String()), j+1, r.Line))
		}
	}
	return found
}
