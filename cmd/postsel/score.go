package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/internal/batch"
	"github.com/postsel/postsel/kernel"
)

type scoreFlags struct {
	dataFlags
	models    modelsFlags
	all, json bool
	maxSize   int
	best      uint32
	criterion kernel.Criterion
}

func (a *app) scoreCommand() *cobra.Command {
	var f scoreFlags
	cmd := &cobra.Command{
		Use:     "score DATA --response NAME (--models FILE | --all)",
		Short:   "Score candidate models",
		Example: "  postsel score diabetes.csv --response y --all --nbest 10",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkMaxSize(cmd, f.maxSize); err != nil {
				return err
			}
			return a.score(cmd.Context(), args[0], &f)
		},
	}
	f.register(cmd)
	f.models.register(cmd)
	flags := cmd.Flags()
	flags.BoolVar(&f.all, "all", false, "score every subset of the columns")
	flags.IntVar(&f.maxSize, "max-size", -1, "with --all, the most columns in a model")
	flags.Lookup("max-size").DefValue = "none"
	flags.Uint32Var(&f.best, "nbest", 0, "print only the best N, best first")
	flags.BoolVar(&f.json, "json", false, "print one JSON object for each model")
	registerCriterion(cmd, &f.criterion)
	cmd.MarkFlagsOneRequired("models", "all")
	cmd.MarkFlagsMutuallyExclusive("models", "all")
	cmd.MarkFlagsMutuallyExclusive("models", "max-size")
	return cmd
}

func registerCriterion(cmd *cobra.Command, c *kernel.Criterion) {
	cmd.Flags().Var(oneOf(c, kernel.Criteria()...), "criterion", "rho2, sigma2, unbiased, gcv, sp, aic, aicc, bic or cp")
}

func checkMaxSize(cmd *cobra.Command, size int) error {
	if size < 0 && cmd.Flags().Changed("max-size") {
		return usage("--max-size cannot be negative")
	}
	return nil
}

var errStopped = errors.New("stopped")

func (a *app) score(ctx context.Context, path string, f *scoreFlags) error {
	if f.models.path == "" && !f.all {
		return usage("--models or --all is needed")
	}
	d, err := a.prepare(ctx, path, &f.dataFlags, f.models)
	defer d.close()
	if err != nil {
		return err
	}
	var errModels error
	models := func(yield func(kernel.Model) bool) {
		errModels = d.eachModel(ctx, func(m kernel.Model) error {
			if !yield(m) {
				return errStopped
			}
			return nil
		})
	}
	if f.all {
		family, _, err := d.Family(design.Rules{Exclude: d.exclude, MaxSize: f.maxSize})
		if err == nil {
			models, err = family.Models(0, 1)
		}
		if err != nil {
			return err
		}
	}
	ranking, err := d.problem.NewRanking(f.criterion, int(max(1, f.best)))
	if err != nil {
		return err
	}
	entry, printed := design.Entries(d.problem, f.criterion), 0
	show := func(m kernel.Model, s kernel.Score) error {
		if printed++; f.json {
			return printJSON(a, entry(m, s))
		}
		if printed == 1 {
			a.print(entryHeader(f.criterion))
		}
		a.print(entryLine(entry(m, s), f.criterion))
		return nil
	}
	scores, count := make([]kernel.Score, batch.MaxModels), 0
	for some := range batch.Of(ctx, models) {
		err := cmp.Or(errModels, d.problem.Score(ctx, scores[:len(some)], some))
		for i := 0; i < len(some) && err == nil; i++ {
			if f.best > 0 {
				ranking.Add(some[i], scores[i])
			} else {
				err = show(some[i], scores[i])
			}
		}
		if err = cmp.Or(err, a.out.Flush()); err != nil {
			return err
		}
		count += len(some)
		a.bar.Show(math.NaN(), "scored "+plural(count, "model"))
	}
	if f.best == 0 {
		return nil
	}
	best := ranking.Best()
	if len(best) == 0 {
		return errors.New("there are too few rows for any of the models to have a criterion")
	}
	if rows, _ := d.problem.Dims(); !f.json {
		a.print(fmt.Sprintf("The best %d of %s, on %s:", len(best), plural(count, "model"), plural(rows, "row")))
	}
	for _, c := range best {
		err = cmp.Or(err, show(c.Model, c.Score))
	}
	return err
}
