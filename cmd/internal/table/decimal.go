package table

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
)

// evidence is what a column's numbers say of the decimal mark.
type evidence struct {
	point, comma int // cells that make sense with that mark only
	whole        int // cells with no mark
	either       int // cells that have a different value under each, such as 1,234
	line         int // of the first of those
	cell         string
}

func (e *evidence) add(line int, cell []byte, delimiter byte) {
	switch r := classify(cell); {
	case r.kind != number && r.kind != measure:
	case r.point == r.comma:
		e.whole++
	case math.IsNaN(r.comma), delimiter == ',' && math.Abs(r.point) < math.Abs(r.comma): // 1.234 among commas
		e.point++
	case math.IsNaN(r.point):
		e.comma++
	default:
		e.either++
		if e.either == 1 || line < e.line {
			e.line = line
			e.cell = decode(cell)
		}
	}
}

// settleDecimal sets f.Decimal from the numeric variables' cells: from the first megabyte
// if that tells, and otherwise from the whole file.
func (f *File) settleDecimal(ctx context.Context, variables []Variable, places []int) error {
	if f.Decimal != 0 {
		return nil
	}
	columns := make([]evidence, len(places))
	var lock sync.Mutex
	weigh := func(line int, cells [][]byte) error {
		lock.Lock()
		defer lock.Unlock()
		for i, j := range places {
			if variables[i].Levels == nil && variables[i].Date == "" {
				columns[i].add(line, cells[j], f.Delimiter)
			}
		}
		return nil
	}
	votes := func() (point, comma int) {
		for _, e := range columns {
			point += e.point
			comma += e.comma
		}
		return point, comma
	}
	err := f.sampleRows(weigh)
	if point, comma := votes(); err == nil && !f.whole && point+comma == 0 {
		clear(columns)
		err = f.Keep()
		if err == nil {
			err = f.scan(ctx, func(int) visitor { return weigh })
		}
	}
	point, comma := votes()
	f.Decimal = '.'
	if comma > point {
		f.Decimal = ','
	}
	faults := []error{err}
	for i, e := range columns {
		// Whole numbers beside others that all have three decimals look like thousands,
		// whatever the other columns say.
		r := classify([]byte(e.cell))
		thousands := e.point+e.comma == 0 && e.whole > 0 && e.either >= 3 && math.Abs(r.value(f.Decimal)) < 1000
		if err == nil && e.either > 0 && (point+comma == 0 || thousands) {
			faults = append(faults, f.problem(e.line, fmt.Sprintf("column %s: %s could be %v or %v; give --decimal point or --decimal comma",
				quote(f.Names[places[i]]), quote(e.cell), r.point, r.comma)))
		}
	}
	return errors.Join(faults...)
}
