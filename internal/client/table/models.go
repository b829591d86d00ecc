package table

import (
	"cmp"
	"context"
	"io"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"

	"github.com/postsel/postsel/kernel/model"
)

// Models is a file with one model on each line: column names, or (intercept) for none.
// It can be read more than once.
type Models struct {
	*source
	skip int
}

// OpenModels opens a models file, of which the first skip lines are ignored; "-" is stdin.
func OpenModels(path string, stdin io.Reader, skip int, e encoding.Encoding) (*Models, error) {
	s, err := openSource(path, stdin, e)
	if err != nil {
		return nil, err
	}
	if err := s.Keep(); err != nil {
		s.Close()
		return nil, err
	}
	return &Models{s, skip}, nil
}

// Each is a [model.ModelReader]. A line is split at the first delimiter that gives known names only.
func (m *Models) Each(ctx context.Context, find func(string) (int, error), visit func(places []int) error) error {
	from, err := m.stream()
	pieces := chunker{source: m.source, from: from, delimiter: ',', line: 1}
	var s splitter
	var places []int
	count := 0
	for err == nil && !pieces.ended {
		s, err = pieces.next(s.text)
		for err == nil && s.more() {
			if s.line <= m.skip || s.line == m.skip+1 && separatorLine.Match(s.text[s.at:]) {
				s.skipLine()
				continue
			}
			line := s.line
			places, err = resolve(&s, find, places)
			if err != nil {
				if count == 0 {
					return m.problem(line, err.Error(), model.Remedy{Option: "models_skip", Value: strconv.Itoa(line), Effect: "skips a title"})
				}
				return m.problem(line, err.Error())
			}
			if (record{cells: s.cells}).filled() > 0 {
				count++
				err = visit(places)
			}
		}
		err = cmp.Or(err, ctx.Err())
	}
	if err == nil && count == 0 {
		return m.problem(0, "it has no models")
	}
	return err
}

// resolve reads one line.
func resolve(s *splitter, find func(string) (int, error), places []int) ([]int, error) {
	start, most := *s, -1
	var unknown error
	for _, delimiter := range []byte(",;\t| ") {
		*s = start
		s.delimiter = delimiter
		if s.next() != nil {
			continue
		}
		places = places[:0]
		var missed error
		for _, cell := range s.cells {
			name := decode(cell)
			if j, err := find(name); err == nil {
				places = append(places, j)
			} else if name != "" && !strings.EqualFold(name, "(intercept)") {
				missed = cmp.Or(missed, err)
			}
		}
		if missed == nil {
			return places, nil
		}
		if len(places) > most {
			most = len(places)
			unknown = missed
		}
	}
	if most < 0 {
		return nil, errQuote
	}
	return nil, unknown
}
