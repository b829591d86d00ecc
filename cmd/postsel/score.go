package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/internal/batch"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

type scoreFlags struct {
	jobFlags
	levelFlags
	all, json bool
	best      uint32
	timeout   time.Duration
}

func (a *app) scoreCommand() *cobra.Command {
	var f scoreFlags
	cmd := &cobra.Command{
		Use:     "score DATA --response NAME (--models FILE | --all)",
		Short:   "Score candidate models",
		Example: "  postsel score diabetes.csv --response y --all --nbest 10",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := cmp.Or(f.jobFlags.check(cmd), f.levelFlags.check()); err != nil {
				return err
			}
			return a.score(cmd.Context(), args[0], &f)
		},
	}
	f.jobFlags.register(cmd)
	f.registerModels(cmd)
	f.levelFlags.register(cmd)
	flags := cmd.Flags()
	flags.BoolVar(&f.all, "all", false, "score every subset of the columns")
	flags.Uint32Var(&f.best, "nbest", 0, "print only the best N, best first")
	flags.BoolVar(&f.json, "json", false, "print one JSON object for each model")
	cmd.MarkFlagsOneRequired("models", "all")
	cmd.MarkFlagsMutuallyExclusive("models", "all")
	return cmd
}

var errStopped = errors.New("stopped")

func (a *app) score(ctx context.Context, path string, f *scoreFlags) error {
	if f.models.path == "" && !f.all {
		return usage("--models or --all is needed")
	}
	d, err := a.read(ctx, path, &f.jobFlags, holdoutFlags{})
	if err == nil {
		err = d.finish()
	}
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
	// A models file streams, unless the criterion pays for the number of its models.
	ranking, err := d.problem.NewRanking(f.criterion, int(max(1, f.best)))
	if err == nil && (f.all || f.criterion == kernel.EBIC || f.criterion == kernel.Certified) {
		var family *search.Family
		if family, _, err = f.family(ctx, d); err == nil {
			ranking, err = search.NewRanking(d.problem, family, search.Options{Criterion: f.criterion, Level: f.level, Risk: f.risk, Keep: int(f.best)})
		}
		if err == nil && f.all {
			models, err = family.Models(0, 1)
		}
	}
	if err != nil {
		return err
	}
	entry, printed := design.Entries(d.problem, f.criterion), 0
	show := func(m kernel.Model, s kernel.Score) error {
		c := kernel.Candidate{Model: m, Score: s}
		if f.criterion != kernel.Rho2 {
			c.Value, _ = ranking.Value(m, s) // NaN says as much
		}
		if printed++; f.json {
			return printJSON(a, entry(c))
		}
		if printed == 1 {
			a.print(entryHeader(f.criterion))
		}
		a.print(entryLine(entry(c), f.criterion))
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
