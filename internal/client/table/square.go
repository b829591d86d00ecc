package table

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/kernel/model"
)

// cells returns the cells at some places of each row, as text.
func (f *File) cells(ctx context.Context, places []int) (rows [][]string, err error) {
	var lock sync.Mutex
	byLine := map[int][]string{}
	err = f.scanAnew(ctx, func(int) visitor {
		return func(line int, cells [][]byte) error {
			lock.Lock()
			defer lock.Unlock()
			for _, j := range places {
				byLine[line] = append(byLine[line], decode(cells[j]))
			}
			return nil
		}
	})
	for _, line := range slices.Sorted(maps.Keys(byLine)) {
		rows = append(rows, byLine[line])
	}
	return rows, err
}

// rowLabels returns a cell of each row, and the place of their column if they name or number the rows, or else −1.
// That column is the first or the last.
func (f *File) rowLabels(ctx context.Context) (labels []string, place int, err error) {
	last := len(f.Names) - 1
	ends, err := f.cells(ctx, []int{0, last})
	if err != nil || len(ends) == 0 {
		return nil, -1, err
	}
	isWord := func(cell string) bool { return classify([]byte(cell)).kind == word }
	startsWithWord, endsWithWord := isWord(ends[0][0]), isWord(ends[0][1])
	end := 0
	switch {
	case f.array != nil:
		place = -1
	case endsWithWord && !startsWithWord && len(f.Names) > len(ends) && isWord(ends[len(ends)-1][1]):
		place, end = last, 1
	case startsWithWord || f.Names[0] == "" || len(f.Names) == len(ends)+1:
		place = 0
	default:
		place = -1
	}
	for _, row := range ends {
		labels = append(labels, row[end])
	}
	return labels, place, nil
}

// Square reads a matrix whose rows are its columns. If the first or the last column has the rows' names, they
// may be in any order. Either triangle may be left empty.
func (f *File) Square(ctx context.Context, limit float64) (names []string, a blas64.General, err error) {
	if need := squareCopies * dense.Work(len(f.Names), len(f.Names), 8); need > limit || !dense.Fits(len(f.Names), len(f.Names)) {
		return nil, a, f.problem(0, fmt.Sprintf("a matrix of %d columns needs about %.3g GiB", len(f.Names), need/(1<<30)), model.Remedy{Option: "max_memory"})
	}
	labels, labelsAt, err := f.rowLabels(ctx)
	if err != nil {
		return nil, a, err
	}
	named := labelsAt >= 0
	var variables []Variable
	for j, name := range f.Names {
		if name != "" && j != labelsAt {
			names = append(names, name)
			variables = append(variables, Variable{Name: name})
		}
	}
	if len(labels) == 0 {
		return nil, a, f.problem(0, "it has names, but no rows of numbers")
	}
	if len(labels) != len(names) {
		return nil, a, f.problem(0, fmt.Sprintf("it is not square: it has %d rows, and %d columns of numbers", len(labels), len(names)))
	}
	places, index := dense.Sequence(len(names)), newIndex(names)
	numbered := !slices.ContainsFunc(labels, func(label string) bool {
		_, known := index.Lookup(label)
		return known || classify([]byte(label)).kind != number
	})
	for i := 0; i < len(places) && named && !numbered; i++ {
		places[i], err = index.Find(labels[i])
		if err != nil {
			return nil, a, f.problem(0, "the rows must be named as the columns are: "+err.Error())
		} else if slices.Contains(places[:i], places[i]) {
			return nil, a, f.problem(0, "two rows are named "+quote(labels[i]))
		}
	}
	a = dense.New(len(names), len(names))
	err = f.Read(ctx, variables, func(b Block) error {
		for row := range slices.Chunk(b.Values, len(names)) {
			copy(dense.Row(a, places[0]), row)
			places = places[1:]
		}
		return nil
	})
	for i := range a.Rows {
		for j, x := range dense.Row(a, i) {
			if math.IsNaN(x) {
				dense.Row(a, i)[j] = dense.Row(a, j)[i]
			}
		}
	}
	return names, a, err
}

// Named reads a number for each name, from a file opened with NoHeader: a row of names above a row of
// numbers, or a row for each name with its number last. An empty name gets 0.
func (f *File) Named(ctx context.Context, names []string) ([]float64, error) {
	rows, err := f.cells(ctx, dense.Sequence(len(f.Names)))
	if err != nil {
		return nil, err
	}
	var labels, cells []string
	if len(rows) == 2 && (len(f.Names) > 2 || !slices.ContainsFunc(names, func(name string) bool { return name != "" && !slices.Contains(rows[0], name) })) {
		labels, cells = rows[0], rows[1]
	} else if len(f.Names) > 3 {
		return nil, f.problem(0, "it must have a row of names above one of numbers, or a name and a number in each row")
	} else {
		for _, row := range rows {
			labels = append(labels, row[max(0, len(row)-2)])
			cells = append(cells, row[len(row)-1])
		}
	}
	values, index := make([]float64, len(names)), newIndex(labels)
	var absent, unread []string
	for j, name := range names {
		if name == "" {
			continue
		}
		if at, found := index.Lookup(name); !found {
			absent = append(absent, name)
		} else if r := classify([]byte(cells[at])); r.kind != number || math.IsNaN(r.value(f.Decimal)) {
			unread = append(unread, name)
		} else {
			values[j] = r.value(f.Decimal)
		}
	}
	if absent != nil {
		err = f.problem(0, "it lacks "+columnList(absent))
	}
	if unread != nil {
		err = errors.Join(err, f.problem(0, "it has no number for "+columnList(unread)))
	}
	return values, err
}
