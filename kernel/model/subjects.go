package model

import (
	"fmt"

	"github.com/postsel/postsel/internal/names"
)

// subjects numbers the values of the column that names each row's subject, in the order in which they first appear.
type subjects struct {
	column  string
	numbers map[string]int
}

func newSubjects(column string) *subjects {
	return &subjects{column: column, numbers: map[string]int{}}
}

// strip takes the subjects, which are a block's last field, out of it. It leaves out the rows of those that are not
// wanted, and appends the subjects of the others to dst. wanted may be nil.
func (s *subjects) strip(dst []int, b *Block, fields int, wanted func(subject int) bool) ([]int, error) {
	if len(b.Values) != len(b.Lines)*fields || len(b.Levels) != fields {
		return nil, errShapeOf(b, fields)
	}
	last, levels := fields-1, b.Levels[fields-1]
	lines, values := make([]int, 0, len(b.Lines)), b.Values[:0]
	for i, line := range b.Lines {
		row := b.Values[i*fields:][:fields]
		if place := row[last]; !(place >= 0 && place < float64(len(levels))) {
			return nil, &RowError{b.Origin, line, fmt.Sprintf("column %s names no subject", names.Quote(s.column))}
		}
		name := levels[int(row[last])]
		number, known := s.numbers[name]
		if !known {
			number = len(s.numbers)
			s.numbers[name] = number
		}
		if wanted == nil || wanted(number) {
			dst = append(dst, number)
			lines = append(lines, line)
			values = append(values, row[:last]...)
		}
	}
	b.Lines, b.Values, b.Levels = lines, values, b.Levels[:last]
	return dst, nil
}
