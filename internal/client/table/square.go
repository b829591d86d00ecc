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
)

// cells returns the first so many of each row, as text.
func (f *File) cells(ctx context.Context, count int) (rows [][]string, err error) {
	var lock sync.Mutex
	byLine := map[int][]string{}
	err = f.scanAnew(ctx, func(int) visitor {
		return func(line int, cells [][]byte) error {
			lock.Lock()
			defer lock.Unlock()
			for _, cell := range cells[:min(count, len(f.Names))] {
				byLine[line] = append(byLine[line], decode(cell))
			}
			return nil
		}
	})
	for _, line := range slices.Sorted(maps.Keys(byLine)) {
		rows = append(rows, byLine[line])
	}
	return rows, err
}

// Square reads a matrix whose rows are its columns. If the first column has the rows' names, they
// may be in any order. Either triangle may be left empty.
func (f *File) Square(ctx context.Context, limit float64) (names []string, a blas64.General, err error) {
	if need := squareCopies * dense.Work(len(f.Names), len(f.Names), 8); need > limit || !dense.Fits(len(f.Names), len(f.Names)) {
		return nil, a, f.problem(0, fmt.Sprintf("a matrix of %d columns needs about %.3g GiB; see --max-memory", len(f.Names), need/(1<<30)))
	}
	labels, err := f.cells(ctx, 1)
	if err != nil {
		return nil, a, err
	}
	named := f.array == nil && (f.Names[0] == "" || len(f.Names) == len(labels)+1 || len(labels) > 0 && classify([]byte(labels[0][0])).kind == word)
	var variables []Variable
	for j, name := range f.Names {
		if name != "" && (j > 0 || !named) {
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
	numbered := !slices.ContainsFunc(labels, func(l []string) bool {
		_, known := index.Lookup(l[0])
		return known || classify([]byte(l[0])).kind != number
	})
	for i := 0; i < len(places) && named && !numbered; i++ {
		places[i], err = index.Find(labels[i][0])
		if err != nil {
			return nil, a, f.problem(0, "the rows must be named as the columns are: "+err.Error())
		} else if slices.Contains(places[:i], places[i]) {
			return nil, a, f.problem(0, "two rows are named "+quote(labels[i][0]))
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
	rows, err := f.cells(ctx, len(f.Names))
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
