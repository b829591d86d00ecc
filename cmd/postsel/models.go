package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// modelsFlags name a models file.
type modelsFlags struct {
	path string
	skip uint16
}

func (m *modelsFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&m.path, "models", "", "a file with one model on each line: column names, or (intercept)")
	cmd.Flags().Uint16Var(&m.skip, "models-skip", 0, "lines to ignore at the top of the models file")
}

// variableIndex also takes an indicator's name, variable=level, for its variable.
type variableIndex struct{ *table.Index }

func (x variableIndex) Lookup(name string) (int, bool) {
	j, ok := x.Index.Lookup(name)
	if variable, _, found := strings.Cut(name, "="); !ok && found {
		return x.Index.Lookup(variable)
	}
	return j, ok
}

// eachModel reads the models file, into a slice that it reuses. The name of a text variable
// stands for all its indicators.
func (d dataset) eachModel(ctx context.Context, visit func(kernel.Model) error) error {
	columns, of := d.Columns()
	names, predictors := d.Names(), dense.Sequence(len(of)) // what each name stands for, and belongs to
	for i, v := range d.Predictors {
		for _, j := range of[i] {
			if columns[j] != v.Name {
				names, of = append(names, columns[j]), append(of, []int{j})
				predictors = append(predictors, i)
			}
		}
	}
	excluded, err := d.Find(d.exclude)
	if err != nil {
		return err
	}
	var model kernel.Model
	return d.models.Each(ctx, table.NewIndex(names), func(places []int) error {
		model = model[:0]
		for _, at := range places {
			if model = append(model, of[at]...); slices.Contains(excluded, predictors[at]) {
				return fmt.Errorf("a model names %q, which is excluded", names[at])
			}
		}
		return visit(model)
	})
}

// openModels opens any models file, and returns which of the first table's columns it names.
func (a *app) openModels(ctx context.Context, in *inputs, m modelsFlags, d *dataset) (used []bool, err error) {
	if m.path == "" {
		return nil, nil
	}
	if d.models, err = table.OpenModels(m.path, a.stdin, int(m.skip), in.encoding.Encoding); err != nil {
		return nil, err
	}
	if a.undo = append(a.undo, d.models.Close); len(in.tables) == 0 {
		return nil, nil
	}
	first := in.tables[0]
	if _, err := first.Find(in.response); err != nil {
		return nil, err
	}
	used = make([]bool, len(first.Names))
	return used, d.models.Each(ctx, variableIndex{table.NewIndex(first.Names)}, func(places []int) error {
		for _, j := range places {
			used[j] = true
		}
		return nil
	})
}

// listedFamily returns the family of the models file, and the predictors in it.
func (d dataset) listedFamily(ctx context.Context, limit float64) (*search.Family, []int, error) {
	var models []kernel.Model
	names, of := d.Columns()
	used, bytes := make([]bool, len(names)), 0.0
	err := d.eachModel(ctx, func(m kernel.Model) error {
		for _, j := range m {
			used[j] = true
		}
		if models, bytes = append(models, slices.Clone(m)), bytes+float64(96+16*len(m)); bytes > limit {
			return errors.New("the models need more than --max-memory; score --nbest streams any number")
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	var pool []int
	for i, columns := range of {
		if slices.ContainsFunc(columns, func(j int) bool { return used[j] }) {
			pool = append(pool, i)
		}
	}
	family, err := search.List(models)
	return family, pool, err
}
