package main

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// jobFlags are the data and the candidates, which score, select and average share.
type jobFlags struct {
	dataFlags
	models    modelsFlags
	rules     design.Rules
	groups    []string
	pool      int
	criterion kernel.Criterion
}

func (f *jobFlags) register(cmd *cobra.Command) {
	f.dataFlags.register(cmd)
	flags := cmd.Flags()
	flags.IntVar(&f.rules.BlockSize, "block-size", 1, "group the columns in blocks of N")
	flags.StringArrayVar(&f.groups, "group", nil, "columns that enter and leave together; may be repeated")
	flags.StringSliceVar(&f.rules.Include, "include", nil, "columns that every model has")
	flags.IntVar(&f.rules.MinSize, "min-size", 0, "the fewest columns in a model, without the intercept")
	flags.IntVar(&f.rules.MaxSize, "max-size", -1, "the most columns in a model, without the intercept")
	flags.Lookup("max-size").DefValue = "none"
	flags.IntVar(&f.pool, "pool", 0, "the columns were screened from N, after a look at this data")
}

// registerModels adds the flags of a models file, which takes the place of the rules, and the
// criteria, of which the first is the default.
func (f *jobFlags) registerModels(cmd *cobra.Command, criteria ...kernel.Criterion) {
	f.models.register(cmd)
	for _, rule := range []string{"block-size", "group", "include", "min-size", "max-size"} {
		cmd.MarkFlagsMutuallyExclusive("models", rule)
	}
	choice := oneOf(&f.criterion, criteria...)
	cmd.Flags().Var(choice, "criterion", "one of "+strings.Join(choice.choices(), ", "))
}

// check finds what is wrong with the flags, before any long work.
func (f *jobFlags) check(cmd *cobra.Command) error {
	switch r := f.rules; {
	case r.MaxSize < 0 && cmd.Flags().Changed("max-size") || r.MinSize < 0:
		return usage("--min-size and --max-size cannot be negative")
	case r.MaxSize >= 0 && r.MinSize > r.MaxSize:
		return usage("--min-size is above --max-size")
	case r.BlockSize < 1 || f.pool < 1 && cmd.Flags().Changed("pool"):
		return usage("--block-size and --pool must be positive")
	}
	excluded := func(name string) bool { return slices.Contains(f.exclude, name) }
	if i := slices.IndexFunc(f.rules.Include, excluded); i >= 0 {
		return usage(fmt.Sprintf("%q is both included and excluded", f.rules.Include[i]))
	}
	for _, group := range f.groups {
		names, err := csv.NewReader(strings.NewReader(group)).Read()
		if err != nil {
			return usage(fmt.Sprintf("--group %q is not a list of names", group))
		}
		f.rules.Groups = append(f.rules.Groups, slices.DeleteFunc(names, excluded))
	}
	return nil
}

// dataset is data that is ready to be scored.
type dataset struct {
	*design.Reduction
	problem *kernel.Problem
	exclude []string      // predictors that are still to be left out
	models  *table.Models // or nil
	held    *table.File   // the rows that are held out, or nil
}

// read reduces the data at path, but for the rows that h holds out, and leaves finish to be
// called. With a models file, only the columns that it names are in use.
func (a *app) read(ctx context.Context, path string, f *jobFlags, h holdoutFlags) (d dataset, err error) {
	if len(slices.DeleteFunc([]string{path, f.models.path, h.file}, func(p string) bool { return p != "-" })) > 1 {
		return d, usage("only one file can come from standard input")
	}
	in, err := a.open(ctx, &f.dataFlags, path)
	if a.undo = append(a.undo, in.close); err != nil {
		return d, err
	}
	in.final = true
	used, err := a.openModels(ctx, in, f.models, &d)
	if err == nil {
		err = h.setAside(in)
	}
	if err == nil {
		d.Reduction, err = a.load(ctx, in, used)
	}
	if d.exclude = in.stillExcluded(); err == nil {
		err = a.openHeld(h, in, &d)
	}
	return d, err
}

// finish makes the problem.
func (d *dataset) finish() (err error) {
	d.problem, err = d.Problem()
	return err
}

// family returns the candidates, and the predictors among them.
func (f *jobFlags) family(ctx context.Context, d dataset) (family *search.Family, pool []int, err error) {
	if f.rules.Exclude = d.exclude; d.models == nil {
		family, pool, err = d.Family(f.rules)
	} else {
		family, pool, err = d.listedFamily(ctx, f.memoryLimit())
	}
	if err != nil {
		return nil, nil, err
	}
	if rows, _ := d.problem.Dims(); f.pool > 0 {
		if family, err = family.Screened(f.pool, rows); err != nil {
			err = fmt.Errorf("--pool: %w", err)
		}
	}
	return family, pool, err
}

// explain names the flag at fault if a family's smallest model is too large for the rows.
func (f *jobFlags) explain(err error, d dataset, family *search.Family) error {
	rows, _ := d.problem.Dims()
	least, room := family.Sizes()[0], rows-2
	if d.Intercept {
		room--
	}
	if !errors.Is(err, search.ErrSaturated) || least <= max(0, room) || d.models != nil {
		return err
	}
	flag := "--include"
	if f.rules.MinSize > room {
		flag = "--min-size"
	}
	return fmt.Errorf("%w: %s puts %s in every model, and %s allow at most %d", search.ErrSaturated, flag, plural(least, "column"), plural(rows, "row"), max(0, room))
}
