package table

import (
	"cmp"
	"context"

	"github.com/postsel/postsel/internal/client/table/typed"
	"github.com/postsel/postsel/kernel/model"
)

// tally is what a pass has seen of one column.
type tally struct {
	counts   [kinds]int
	lettered int // measures whose unit is no symbol
	moments  int
	spans    int // numbers that are lengths of time
	quoted   int // words that are numbers, but are text by their type
	unit     string
	mixed    bool // whether there is another unit too
	dates    dateEvidence
	known    map[string]sighting // some of its words, which mostly repeat
	variety  *variety            // nil in a look at the top of a long file, which settles only plain numbers
}

type sighting struct {
	reading
	isMoment bool
}

func (t *tally) add(f *File, cell []byte, isDate bool) {
	if value, ok := plainNumber(cell); ok && !isDate && f.codes.words == nil {
		t.counts[number]++
		t.variety.addNumber(value)
		return
	}
	s, seen := t.known[string(cell)]
	if !seen {
		s.reading = f.reading(cell)
		if s.kind > number || isDate && s.kind == number {
			var m moment
			m, s.isMoment = readMoment(cell)
			if s.isMoment {
				t.dates.add(cell, m)
			}
		}
		if t.known == nil {
			t.known = map[string]sighting{}
		}
		if len(t.known) < mostKnownWords && s.kind != number {
			t.known[string(cell)] = s
		}
	}
	t.counts[s.kind]++
	t.variety.add(cell, s.reading)
	if s.isMoment {
		t.moments++
	}
	if s.kind == measure {
		t.noteUnit(s.unit)
		if !isSymbol(s.unit) {
			t.lettered++
		}
	}
}

func (t *tally) noteUnit(unit string) {
	t.unit = cmp.Or(t.unit, unit)
	t.mixed = t.mixed || unit != "" && unit != t.unit
}

func (t *tally) merge(o *tally) {
	for k, count := range o.counts {
		t.counts[k] += count
	}
	t.lettered += o.lettered
	t.moments += o.moments
	t.spans += o.spans
	t.quoted += o.quoted
	t.variety.merge(o.variety)
	t.mixed = t.mixed || o.mixed
	t.dates.example = max(t.dates.example, o.dates.example)
	for i, out := range o.dates.ruledOut {
		t.dates.ruledOut[i] = t.dates.ruledOut[i] || out
	}
	t.noteUnit(o.unit)
}

// survey tallies the columns, in all rows or at the top of each file.
func (in *inference) survey(ctx context.Context, all bool) ([]tally, error) {
	newTallies := func() []tally {
		tallies := make([]tally, len(in.columns))
		for i := 0; i < len(tallies) && (all || in.topIsAll()); i++ {
			tallies[i].variety = new(variety)
		}
		return tallies
	}
	names, total := make([]string, len(in.columns)), newTallies()
	for i, c := range in.columns {
		names[i] = c.Name
	}
	for _, f := range in.files {
		places, err := f.places(names)
		if err != nil {
			return nil, err
		}
		parts := make([][]tally, f.Workers)
		parts[0] = total
		talliesOf := func(worker int) []tally {
			if worker > 0 {
				parts[worker] = newTallies()
			}
			return parts[worker]
		}
		countCells := func(worker int) cellVisitor {
			own := talliesOf(worker)
			return func(_, i int, cell typed.Cell) { own[i].addCell(f, cell, in.columns[i].Type) }
		}
		count := func(worker int) visitor {
			own := talliesOf(worker)
			return func(_ int, cells [][]byte) error {
				for i, j := range places {
					own[i].add(f, cells[j], in.columns[i].Type == model.Date)
				}
				return nil
			}
		}
		switch {
		case f.typed != nil && all:
			err = f.scanCells(ctx, places, countCells)
		case f.typed != nil:
			err = f.sampleCells(places, countCells(0))
		case all:
			err = f.scanAnew(ctx, count)
		case f.array == nil:
			err = f.sampleRows(count(0))
		default: // presumed to be plain
			for i := range total {
				total[i].counts[number]++
			}
		}
		if err != nil {
			return nil, err
		}
		for _, part := range parts[1:] {
			for i := range part {
				total[i].merge(&part[i])
			}
		}
	}
	return total, nil
}

// scanAnew is scan, for a pass that will not be the last. An array, and typed cells, are visited as text.
func (f *File) scanAnew(ctx context.Context, newVisitor func(worker int) visitor) error {
	if err := f.Keep(); err != nil {
		return err
	}
	if f.array != nil {
		return f.scanArray(ctx, newVisitor(0))
	}
	if f.typed != nil {
		return f.scanSpelt(ctx, newVisitor(0))
	}
	return f.scan(ctx, newVisitor)
}
