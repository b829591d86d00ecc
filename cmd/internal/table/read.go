package table

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/postsel/postsel/internal/parallel"
)

// Variable is a column, and its type.
type Variable struct {
	Name   string   `json:"name"`
	Levels []string `json:"levels,omitempty"` // for text, sorted; nil for numbers
}

// Block is a run of rows, with a value for each variable: a number, the place of a level,
// or NaN if it is missing.
type Block struct {
	Values []float64
	Lines  []int // of each row
	// Empty lists, in order, the lines that were left out although they have a cell for
	// each column, all empty: a gap in a spreadsheet, or a row with every value missing.
	Empty []int
}

// pieces starts a pass over the rows.
func (f *File) pieces() (*chunker, error) {
	from, err := f.stream()
	if err == nil {
		_, err = io.CopyN(io.Discard, from, int64(f.start))
		err = f.wrap(err)
	}
	return &chunker{source: f.source, from: from, delimiter: f.Delimiter, line: f.firstLine}, err
}

// rows calls visit for each row of a piece that is not empty, once it is known not to be ragged.
func (f *File) rows(s *splitter, visit func(line int, cells [][]byte) error) error {
	for s.more() {
		line := s.line
		if err := s.next(); err != nil {
			return f.problem(line, err.Error())
		}
		if s.blank() {
			if len(s.cells) >= len(f.Names) {
				s.empty = append(s.empty, line)
			}
			continue
		}
		if len(s.cells) < len(f.Names) || (record{cells: s.cells}).filled() > len(f.Names) {
			return f.problem(line, fmt.Sprintf("the header on line %d has %d columns, and this line has %d (split at %q; see --delimiter and --skip)", f.headerLine, len(f.Names), len(s.cells), f.Delimiter))
		}
		for _, j := range f.spacers {
			if len(s.cells[j]) > 0 {
				return f.problem(line, fmt.Sprintf("column %d holds %s, but has no name in the header on line %d", j+1, quote(decode(s.cells[j])), f.headerLine))
			}
		}
		if err := visit(line, s.cells); err != nil {
			return err
		}
	}
	return nil
}

// scan is one pass over all rows, in order.
func (f *File) scan(ctx context.Context, visit func(line int, cells [][]byte) error) error {
	pieces, err := f.pieces()
	var s splitter
	for err == nil && !pieces.ended {
		if s, err = pieces.next(s.text); err == nil {
			err = cmp.Or(ctx.Err(), f.rows(&s, visit))
		}
	}
	return err
}

func (f *File) places(variables []Variable) ([]int, error) {
	places := make([]int, len(variables))
	for i, v := range variables {
		var err error
		if places[i], err = f.Find(v.Name); err != nil {
			return nil, err
		}
	}
	return places, nil
}

// Read parses the variables on all cores, and passes on the rows in order. A Block is valid
// until emit returns.
func (f *File) Read(ctx context.Context, variables []Variable, emit func(Block) error) error {
	places, err := f.places(variables)
	if err != nil {
		return err
	}
	if f.array != nil {
		return f.readArray(ctx, variables, places, emit)
	}
	if err := f.settleDecimal(ctx, variables, places); err != nil {
		return err
	}
	p := parser{f, variables, places, make([]map[string]float64, len(variables))}
	for i, v := range variables {
		if v.Levels != nil {
			p.levels[i] = map[string]float64{}
		}
		for at, level := range v.Levels {
			p.levels[i][level] = float64(at)
		}
	}
	pieces, err := f.pieces()
	wave, parts := make([]splitter, min(4*f.Workers, 32)), make([]Block, min(4*f.Workers, 32))
	var all Block
	for err == nil && !pieces.ended {
		count := 0
		for ; count < len(wave) && !pieces.ended; count++ {
			if wave[count], err = pieces.next(wave[count].text); err != nil {
				return err
			}
		}
		if err = parallel.For(ctx, f.Workers, count, func(_, i int) error { return p.parse(&wave[i], &parts[i]) }); err != nil {
			return err
		}
		all = Block{all.Values[:0], all.Lines[:0], all.Empty[:0]}
		for _, part := range parts[:count] {
			all = Block{append(all.Values, part.Values...), append(all.Lines, part.Lines...), append(all.Empty, part.Empty...)}
		}
		err = emit(all)
	}
	return err
}

type parser struct {
	*File
	variables []Variable
	places    []int
	levels    []map[string]float64
}

func (p parser) parse(piece *splitter, into *Block) error {
	// Workers keep to copies, because neighbours in a slice share cache lines.
	s, values, lines := *piece, into.Values[:0], into.Lines[:0]
	err := p.rows(&s, func(line int, cells [][]byte) error {
		start, unseen := len(values), -1
		for i, j := range p.places {
			v, ok := 0.0, false
			if p.levels[i] != nil {
				if v, ok = p.level(i, cells[j]); !ok {
					unseen = i
				}
			} else if v, ok = quickNumber(cells[j], p.Decimal); !ok {
				r := classify(cells[j])
				if v = r.value(p.Decimal); math.IsNaN(v) && r.kind != missing {
					return p.notNumber(line, j, cells[j])
				}
			}
			values = append(values, v)
		}
		// A level need not be known in a row that is dropped anyway.
		if unseen >= 0 && !slices.ContainsFunc(values[start:], math.IsNaN) {
			v := p.variables[unseen]
			return p.problem(line, fmt.Sprintf("column %s has the level %s, which the model has not seen; it knows %s",
				quote(v.Name), quote(decode(cells[p.places[unseen]])), quote(strings.Join(v.Levels, ", "))))
		}
		lines = append(lines, line)
		return nil
	})
	*into = Block{values, lines, s.empty}
	return err
}

func (p parser) level(i int, cell []byte) (float64, bool) {
	if v, ok := p.levels[i][string(cell)]; ok {
		return v, true
	}
	text := decode(cell)
	if isMissing([]byte(text)) {
		return math.NaN(), true
	}
	v, ok := p.levels[i][text]
	return v, ok
}

func (f *File) notNumber(line, column int, cell []byte) error {
	cause := "is not a number; correct it, or give a predictor of categories to --factor"
	switch classify(cell).kind {
	case number:
		cause = fmt.Sprintf("is not a number with the decimal mark %q; see --decimal", f.Decimal)
	case nearNumber:
		cause = "is not a plain, finite number"
	}
	return f.problem(line, fmt.Sprintf("column %s: %s %s", quote(f.Names[column]), quote(decode(cell)), cause))
}
