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
			if f.timeout < 0 || f.timeout > 0 && f.best == 0 {
				return usage("--timeout must be positive, and needs --nbest")
			}
			return a.score(cmd.Context(), args[0], &f)
		},
	}
	f.jobFlags.register(cmd)
	f.registerModels(cmd, kernel.Criteria()...)
	f.levelFlags.register(cmd)
	flags := cmd.Flags()
	flags.BoolVar(&f.all, "all", false, "score every subset of the columns")
	flags.Uint32Var(&f.best, "nbest", 0, "print only the best N, best first")
	flags.BoolVar(&f.json, "json", false, "print one JSON object for each model")
	flags.DurationVar(&f.timeout, "timeout", 0, "with --nbest, stop after this long, such as 30s, with the best so far")
	cmd.MarkFlagsOneRequired("models", "all")
	cmd.MarkFlagsMutuallyExclusive("models", "all")
	return cmd
}

var errStopped = errors.New("stopped")

// scoring is score under way.
type scoring struct {
	*app
	*scoreFlags
	dataset
	options search.Options
	family  *search.Family // nil for a models file that streams
	ranking *kernel.Ranking
	entry   func(kernel.Candidate) design.Entry
	printed int
}

func (a *app) score(ctx context.Context, path string, f *scoreFlags) (err error) {
	if f.models.path == "" && !f.all {
		return usage("--models or --all is needed")
	}
	s := scoring{app: a, scoreFlags: f, options: search.Options{Criterion: f.criterion, Level: f.level, Risk: f.risk, Keep: int(f.best), Overall: true}}
	if s.dataset, err = a.read(ctx, path, &f.jobFlags, holdoutFlags{}); err != nil {
		return err
	}
	if err := s.finish(); err != nil {
		return err
	}
	// A models file streams, unless the criterion pays for the number of its models.
	s.entry = design.Entries(s.problem, f.criterion)
	s.ranking, err = s.problem.NewRanking(f.criterion, int(max(1, f.best)))
	if err == nil && (f.all || f.criterion == kernel.EBIC || f.criterion == kernel.Certified) {
		if s.family, _, err = f.family(ctx, s.dataset); err == nil {
			s.ranking, err = search.NewRanking(s.problem, s.family, s.options)
		}
	}
	if err != nil {
		return err
	}
	if f.best == 0 {
		_, err := s.stream(ctx)
		return err
	}
	if ctx = a.within(a.interruptible(ctx), f.timeout); f.all {
		if err := design.CheckKept(s.family, int(f.best), true, f.memoryLimit()); err != nil {
			return err
		}
		s.options.Progress = a.searchProgress
		result, err := search.Sweep(ctx, s.problem, s.family, s.options)
		if err != nil {
			return f.explain(err, s.dataset, s.family)
		}
		return s.showBest(result.Models, math.Round(math.Exp(s.family.LogTotal())), result.Interrupted)
	}
	count, err := s.stream(ctx)
	if err != nil && (ctx.Err() == nil || count == 0) {
		return err
	}
	return s.showBest(s.ranking.Best(), float64(count), err != nil)
}

// stream scores the models in order, and prints or ranks each. It returns their number.
func (s *scoring) stream(ctx context.Context) (count int, err error) {
	var errModels error
	models := func(yield func(kernel.Model) bool) {
		errModels = s.eachModel(ctx, func(m kernel.Model) error {
			if !yield(m) {
				return errStopped
			}
			return nil
		})
	}
	if s.all {
		if models, err = s.family.Models(0, 1); err != nil {
			return 0, err
		}
	}
	scores, kept := make([]kernel.Score, batch.MaxModels), 0.0
	for some := range batch.Of(ctx, models) {
		err := cmp.Or(errModels, s.problem.Score(ctx, scores[:len(some)], some))
		for i := 0; i < len(some) && err == nil; i++ {
			if s.best > 0 {
				s.ranking.Add(some[i], scores[i])
				if count+i < int(s.best) {
					kept += design.EntryBytes(len(some[i]))
				}
				if kept > s.memoryLimit() {
					err = errors.New("the best models need more than --max-memory; lower --nbest")
				}
				continue
			}
			c := kernel.Candidate{Model: some[i], Score: scores[i]}
			if s.criterion != kernel.Rho2 {
				c.Value, _ = s.ranking.Value(c.Model, c.Score) // NaN says as much
			}
			err = s.show(c)
		}
		if err = cmp.Or(err, s.out.Flush()); err != nil {
			return count, err
		}
		count += len(some)
		s.bar.Show(math.NaN(), "scored "+plural(count, "model"))
	}
	return count, nil
}

func (s *scoring) show(c kernel.Candidate) error {
	if s.printed++; s.json {
		return printJSON(s.app, s.entry(c))
	}
	if s.printed == 1 {
		s.print(entryHeader(s.criterion))
	}
	s.print(entryLine(s.entry(c), s.criterion))
	return nil
}

func (s *scoring) showBest(best []kernel.Candidate, among float64, interrupted bool) (err error) {
	if len(best) == 0 {
		return errors.New("there are too few rows for any of the models to have a criterion")
	}
	models := countModels(math.Log(among))
	if among < 1e12 {
		models = plural(int64(among), "model")
	}
	if rows, _ := s.problem.Dims(); !s.json && interrupted {
		s.print(fmt.Sprintf("The best %d so far, on %s:", len(best), plural(rows, "row")))
	} else if !s.json {
		s.print(fmt.Sprintf("The best %d of %s, on %s:", len(best), models, plural(rows, "row")))
	}
	for _, c := range best {
		err = cmp.Or(err, s.show(c))
	}
	if interrupted {
		s.say("scoring was stopped early; these are the best models so far, and not proven best")
	}
	return err
}
