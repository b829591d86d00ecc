package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/internal/design"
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
	each := func(visit func(kernel.Model) error) error { return d.eachModel(ctx, visit) }
	if f.all {
		if each, err = d.allModels(f.maxSize); err != nil {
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
	if f.best == 0 {
		return a.scoreInOrder(ctx, d.problem, each, show)
	}
	var errModels error
	count := 0
	err = ranking.Score(ctx, func(yield func(kernel.Model) bool) {
		errModels = each(func(m kernel.Model) error {
			if count++; count%(1<<16) == 0 {
				a.bar.Show(math.NaN(), "scored "+plural(count, "model"))
			}
			if !yield(m) {
				return errStopped
			}
			return nil
		})
	})
	if err = cmp.Or(err, errModels); err != nil {
		return err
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

// allModels returns a walk over every subset of the predictors.
func (d dataset) allModels(maxSize int) (func(visit func(kernel.Model) error) error, error) {
	family, _, err := d.Family(design.Rules{Exclude: d.exclude, MaxSize: maxSize})
	if err != nil {
		return nil, err
	}
	models, err := family.Models(0, 1)
	return func(visit func(kernel.Model) error) error {
		for m := range models {
			if err := visit(m); err != nil {
				return err
			}
		}
		return nil
	}, err
}

// scoreInOrder scores models in batches, and shows each.
func (a *app) scoreInOrder(ctx context.Context, p *kernel.Problem, each func(func(kernel.Model) error) error, show func(kernel.Model, kernel.Score) error) error {
	var batch []kernel.Model
	columns := 0
	flush := func() error {
		scores := make([]kernel.Score, len(batch))
		err := p.Score(ctx, scores, batch)
		for i := 0; i < len(batch) && err == nil; i++ {
			err = show(batch[i], scores[i])
		}
		batch, columns = batch[:0], 0
		return cmp.Or(err, a.out.Flush())
	}
	err := each(func(m kernel.Model) error {
		if batch, columns = append(batch, slices.Clone(m)), columns+len(m); len(batch) == 4096 || columns > 1<<20 {
			return flush()
		}
		return nil
	})
	if err != nil {
		return err
	}
	return flush()
}
