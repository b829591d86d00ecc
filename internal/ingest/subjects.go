package ingest

import (
	"fmt"

	"github.com/postsel/postsel/internal/names"
)

// Subjects numbers the values of the column that names each row's subject, in the order in which they first appear.
type Subjects struct {
	Column  string
	Numbers map[string]int
}

// NewSubjects returns the subjects of a column, or nil for the column "".
func NewSubjects(column string) *Subjects {
	if column == "" {
		return nil
	}
	return &Subjects{Column: column, Numbers: map[string]int{}}
}

// strip moves the subjects, which are a block's last field, to b.Subjects. It leaves out the rows of the subjects that are
// not wanted. wanted may be nil.
func (s *Subjects) strip(b *Batch, wanted func(subject int) bool) error {
	last := len(b.variables)
	fields := last + 1
	if len(b.Values) != len(b.Lines)*fields || len(b.Levels) != fields {
		return b.shapeError(fields)
	}
	levels := b.Levels[last]
	lines := make([]int, 0, len(b.Lines))
	values := b.Values[:0]
	b.Subjects = b.Subjects[:0]
	for i, line := range b.Lines {
		row := b.Values[i*fields:][:fields]
		if place := row[last]; !(place >= 0 && place < float64(len(levels))) {
			return b.Fault(i, fmt.Sprintf("column %s names no subject", names.Quote(s.Column)))
		}
		name := levels[int(row[last])]
		number, known := s.Numbers[name]
		if !known {
			number = len(s.Numbers)
			s.Numbers[name] = number
		}
		if wanted == nil || wanted(number) {
			b.Subjects = append(b.Subjects, number)
			lines = append(lines, line)
			values = append(values, row[:last]...)
		}
	}
	b.Lines = lines
	b.Values = values
	b.Levels = b.Levels[:last]
	return nil
}
