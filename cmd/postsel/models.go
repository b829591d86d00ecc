package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/kernel"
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

// dataset is data that is ready to be scored.
type dataset struct {
	*design.Reduction
	problem *kernel.Problem
	exclude []string      // predictors that are still to be left out
	models  *table.Models // or nil
}

func (d dataset) close() {
	if d.models != nil {
		d.models.Close()
	}
}

// prepare reduces the data at path. With a models file, only the columns that it names are
// in use. The caller closes the result, also after an error.
func (a *app) prepare(ctx context.Context, path string, flags *dataFlags, m modelsFlags) (d dataset, err error) {
	if path == "-" && m.path == "-" {
		return d, usage("the data and the models cannot both come from standard input")
	}
	in, err := a.open(flags, path)
	defer in.close()
	if err != nil {
		return d, err
	}
	var used []bool
	if m.path != "" {
		if d.models, err = table.OpenModels(m.path, a.stdin, int(m.skip)); err != nil {
			return d, err
		}
	}
	if d.models != nil && len(in.tables) > 0 {
		first := in.tables[0]
		if _, err := first.Find(flags.response); err != nil {
			return d, err
		}
		used = make([]bool, len(first.Names))
		err = d.models.Each(ctx, variableIndex{table.NewIndex(first.Names)}, func(places []int) error {
			for _, j := range places {
				used[j] = true
			}
			return nil
		})
		if err != nil {
			return d, err
		}
	}
	if d.Reduction, err = a.load(ctx, in, used); err == nil {
		d.exclude = in.stillExcluded()
		d.problem, err = d.Problem()
	}
	return d, err
}

// eachModel reads the models file, into a slice that it reuses. The name of a text variable
// stands for all its indicators.
func (d dataset) eachModel(ctx context.Context, visit func(kernel.Model) error) error {
	columns, of := d.Columns()
	names := d.Names()
	for i, v := range d.Predictors {
		for _, j := range of[i] {
			if v.Levels != nil {
				names, of = append(names, columns[j]), append(of, []int{j})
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
			if model = append(model, of[at]...); slices.Contains(excluded, at) {
				return fmt.Errorf("a model names %q, which is excluded", names[at])
			}
		}
		return visit(model)
	})
}
