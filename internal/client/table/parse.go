package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel/model"
)

// readingPlan is what the parsers of a pass share.
type readingPlan struct {
	*File
	variables []Variable
	places    []int
	hasText   bool
	// levels has each text variable's levels as they are spelt, and alike as canonical has them.
	levels, alike []map[string]float64
	// slots gives each column's variable, or −1, if rows of plain numbers can take a short cut.
	slots []int32
}

func (f *File) newReadingPlan(variables []Variable, places []int) *readingPlan {
	p := &readingPlan{File: f, variables: variables, places: places, levels: make([]map[string]float64, len(variables)), alike: make([]map[string]float64, len(variables))}
	quick := len(variables) > 0 && f.Delimiter != ' ' && f.Delimiter != f.Decimal && f.spacers == nil && f.codes.words == nil
	slots := slices.Repeat([]int32{-1}, len(f.Names))
	for i, v := range variables {
		quick = quick && v.Levels == nil && v.Date == "" && slots[places[i]] < 0
		slots[places[i]] = int32(i)
		if v.Levels != nil {
			p.levels[i], p.alike[i] = map[string]float64{}, map[string]float64{}
			p.hasText = true
		}
		for at, level := range v.Levels {
			key, place := canonical(level), float64(at)
			if _, twice := p.alike[i][key]; twice {
				place = ambiguous
			}
			p.levels[i][level] = float64(at)
			p.alike[i][key] = place
		}
		addTruthNumbers(p.alike[i])
	}
	if quick {
		p.slots = slots
	}
	return p
}

// ambiguous stands in alike for two levels that look the same.
const ambiguous = -1

// canonical is the same for 2 and 2.0, and for True and TRUE, and for any width of letters and spaces.
func canonical(level string) string {
	if v, ok := plainNumber([]byte(strings.Replace(level, ",", ".", 1))); ok && math.Abs(v) < 1<<53 {
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	return names.Fold(strings.Join(strings.Fields(norm.NFKC.String(level)), " "))
}

// parser is one worker.
type parser struct {
	*readingPlan
	block Block
	novel map[novelLevel]float64 // the values of the block's cells that are not spelt as a known level
	findings
}

type novelLevel struct {
	variable int
	text     string
}

// start begins a block, whose values go to the given memory.
func (p *parser) start(values []float64) {
	p.block = Block{Values: values[:0], Lines: p.block.Lines[:0], Levels: p.block.Levels}
	if p.block.Levels == nil && p.hasText {
		p.block.Levels = make([][]string, len(p.variables))
	}
	for i := range p.block.Levels {
		p.block.Levels[i] = slices.Clip(p.variables[i].Levels)
	}
	p.novel = map[novelLevel]float64{}
	p.reset()
}

func (p *parser) parse(s *splitter) error {
	p.start(p.block.Values)
	b, visit := &p.block, visitor(p.parseRow)
	for misses := 0; s.more(); {
		// The short cut is given up in a piece where it mostly fails.
		if p.slots != nil && misses <= len(b.Lines)/2+2 && p.wanted(s.line) {
			start := len(b.Values)
			b.Values = slices.Grow(b.Values, len(p.places))
			if end := p.quickRow(s.text[:len(s.text)+slack], s.at, b.Values[start:start+len(p.places)]); end > 0 && end <= len(s.text) {
				b.Values = b.Values[:start+len(p.places)]
				b.Lines = append(b.Lines, s.line)
				s.at = end
				s.line++
				continue
			}
			misses++
		}
		if err := p.row(s, visit); err != nil {
			return err
		}
	}
	b.Blank = s.empty
	return nil
}

// quickRow reads a row that has a plain number for each variable, and no quotes or spaces.
// It returns where the next row starts, or 0 for any other row.
func (p *parser) quickRow(text []byte, at int, values []float64) int {
	delimiter, decimal, last := p.Delimiter, p.Decimal, len(p.slots)-1
	for j, slot := range p.slots {
		start := at
		if slot >= 0 {
			values[slot], at = scanNumber(text, at, decimal)
		}
		if slot < 0 || at == 0 {
			for at = start; text[at] != delimiter && text[at] > '\r' && text[at] != '"'; {
				at++
			}
			if slot >= 0 {
				v, ok := quickNumber(text[start:at], decimal)
				if !ok {
					return 0
				}
				values[slot] = v
			}
		}
		if j < last && text[at] != delimiter {
			return 0
		}
		at++
	}
	if text[at-1] == '\r' && text[at] == '\n' {
		return at + 1
	}
	if !isEnd(text[at-1]) {
		return 0
	}
	return at
}

func (p *parser) parseRow(line int, cells [][]byte) error {
	b := &p.block
	for i, j := range p.places {
		v, cause := p.value(i, cells[j])
		if cause != nil {
			p.refuse(j, line, quote(decode(cells[j])), cause)
		}
		b.Values = append(b.Values, v)
	}
	b.Lines = append(b.Lines, line)
	return nil
}

// errorCell is what is wrong with a cell such as #DIV/0!.
var errorCell = mendable("is a spreadsheet's error; correct its formula", asMissing)

// refuse records the first fault of column j. cell says which cell is at fault.
func (p *parser) refuse(j, line int, cell string, cause *model.Error) {
	if p.faults[j] == nil {
		p.faults[j] = p.problem(line, fmt.Sprintf("column %s: %s %s", quote(p.Names[j]), cell, cause.Text), cause.Remedies...)
	}
}

// value reads a cell of variable i, or says why it cannot.
func (p *parser) value(i int, cell []byte) (v float64, cause *model.Error) {
	variable := &p.variables[i]
	if variable.Levels != nil {
		return p.level(i, cell, true), nil
	}
	if v, ok := quickNumber(cell, p.Decimal); ok && variable.Date == "" && p.codes.words == nil {
		return v, nil
	}
	r := p.reading(cell)
	if variable.Unit == spanUnit && r.kind != missing {
		if length, ok := readSpan(cell); ok {
			return length, nil
		}
	}
	switch {
	case r.kind == mark:
		p.marked[p.places[i]] = true
		return math.NaN(), nil
	case r.kind == missing:
		return math.NaN(), nil
	case r.kind == errorCode:
		return 0, errorCell
	case variable.Date != "":
		m, ok := readMoment(cell)
		if !ok && r.kind == number {
			return 0, mendable("is not a date or a time, but a number", model.Remedy{Option: "date", Effect: "is not needed for a count of days"})
		}
		if !ok {
			return 0, mendable("is not a date or a time")
		}
		v = m.under(cmp.Or(p.DateOrder, variable.Date))
		if math.IsNaN(v) {
			return 0, mendable("leaves open which is the day, or has it in another place than before", model.Remedy{Option: "date_order"})
		}
		return v, nil
	case r.kind == measure && r.unit != variable.Unit && variable.Unit != "":
		return 0, stray("has another unit than " + quote(variable.Unit))
	case r.kind == measure && r.unit != variable.Unit:
		return 0, mendable("has a unit, and other numbers of its column have none or another; correct it", asCategories)
	case r.kind == nearNumber && (cell[0] == '(' || cell[len(cell)-1] == '-'):
		return 0, mendable("is not a plain, finite number; if it is negative, write it with a minus sign in front")
	case r.kind == nearNumber:
		return 0, mendable("is not a plain, finite number")
	case r.kind == word && variable.Unit == spanUnit:
		return 0, mendable("is neither a number of days nor a duration, such as 1 days 12:00:00, 36:00:00 or PT36H")
	case r.kind == word:
		return 0, stray("is not a number")
	case p.decimalUnsure && math.Abs(r.point) > math.Abs(r.comma):
		return 0, mendable(fmt.Sprintf("could be %v or %v", r.point, r.comma), decimalMarks...)
	default:
		v = r.value(p.Decimal)
		if math.IsNaN(v) {
			return 0, mendable(fmt.Sprintf("is not a number with the decimal mark %q", p.Decimal), model.Remedy{Option: "decimal"})
		}
		return v, nil
	}
}

// level returns the place of a cell among the block's levels of variable i, or NaN if it is missing. A word such
// as NA makes it so only if the cell is untyped.
func (p *parser) level(i int, cell []byte, untyped bool) float64 {
	if place, ok := p.levels[i][string(cell)]; ok && p.codes.words == nil {
		return place
	}
	if place, ok := p.novel[novelLevel{i, string(cell)}]; ok {
		return place
	}
	text := decode(cell)
	place, known := p.levels[i][text]
	if !known && len(p.alike[i]) > 0 {
		place, known = p.alike[i][canonical(text)]
	}
	if untyped && p.reading([]byte(text)).kind == missing {
		place = math.NaN()
	} else if !known || place == ambiguous {
		place = float64(len(p.block.Levels[i]))
		p.block.Levels[i] = append(p.block.Levels[i], text)
	}
	p.novel[novelLevel{i, string(cell)}] = place
	return place
}
