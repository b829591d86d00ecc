package table

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// sampleRows visits the rows that were read ahead, and reports whether they are all.
func (f *File) sampleRows(visit func(line int, cells [][]byte) error) (all bool, err error) {
	s := splitter{text: f.sample[f.start:], delimiter: f.Delimiter, line: f.firstLine}
	if !f.whole {
		s.text = s.text[:lastRecordEnd(s.text, f.Delimiter)]
	}
	return f.whole, f.rows(&s, visit)
}

// evidence is what the numbers say of the decimal mark.
type evidence struct {
	point, comma int // cells that make sense with that mark only
	// The first cell that has a different value under each, such as 1,234.
	line, column int
	cell         string
}

// settleDecimal sets f.Decimal from the numeric variables' cells: from the first megabyte
// if that tells, and otherwise from the whole file.
func (f *File) settleDecimal(ctx context.Context, variables []Variable, places []int) error {
	if f.Decimal != 0 {
		return nil
	}
	var e evidence
	weigh := func(line int, cells [][]byte) error {
		for i, j := range places {
			if variables[i].Levels != nil {
				continue
			}
			switch r := classify(cells[j]); {
			case r.kind != number || r.point == r.comma:
			case math.IsNaN(r.comma):
				e.point++
			case math.IsNaN(r.point):
				e.comma++
			case f.Delimiter == ',' && math.Abs(r.point) < math.Abs(r.comma): // 1.234 among commas
				e.point++
			case e.line == 0:
				e.line, e.column, e.cell = line, j, decode(cells[j])
			}
		}
		if e.point+e.comma >= 1000 {
			return errEnough
		}
		return nil
	}
	all, err := f.sampleRows(weigh)
	if err == nil && !all && e.point+e.comma == 0 {
		if err = f.keep(); err == nil {
			err = f.scan(ctx, weigh)
		}
	}
	switch {
	case err != nil && !errors.Is(err, errEnough):
		return err
	case e.comma > e.point:
		f.Decimal = ','
	case e.point > 0 || e.line == 0:
		f.Decimal = '.'
	default:
		r := classify([]byte(e.cell))
		return f.problem(e.line, fmt.Sprintf("column %s: %s could be %v or %v, and no other number tells; give --decimal point or --decimal comma",
			quote(f.Names[e.column]), quote(e.cell), r.point, r.comma))
	}
	return nil
}

// errEnough ends a pass that has seen all it needs.
var errEnough = errors.New("enough")
