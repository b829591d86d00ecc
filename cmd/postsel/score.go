package main

import (
	"context"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

func (a *app) scoreCommand() *cobra.Command {
	var f jobFlags
	var all bool
	var best uint32
	cmd := &cobra.Command{
		Use:     "score DATA --response NAME (--models FILE | --all)",
		Short:   "Score candidate models",
		Example: "  postsel score diabetes.csv --response y --all --nbest 10",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.models == "" && !all {
				return usage("--models or --all is needed")
			}
			if f.timeout > 0 && best == 0 {
				return usage("--timeout needs --nbest")
			}
			f.options.NBest = int(min(best, math.MaxInt32))
			if err := a.settle(cmd, &f, args[0]); err != nil {
				return err
			}
			return a.score(cmd.Context(), args[0], &f)
		},
	}
	f.registerData(cmd)
	f.registerFamily(cmd, kernel.Criteria()...)
	flags := cmd.Flags()
	flags.BoolVar(&all, "all", false, "score every subset of the columns")
	flags.Uint32Var(&best, "nbest", 0, "print only the best N, best first")
	flags.BoolVar(&f.json, "json", false, "print one JSON object for each model")
	flags.DurationVar(&f.timeout, "timeout", 0, "with --nbest, stop after this long, such as 30s, with the best so far")
	return cmd
}

func (a *app) score(ctx context.Context, path string, f *jobFlags) error {
	source, err := a.openJob(ctx, f, path)
	if err != nil {
		return err
	}
	list := a.entryPrinter(f.options.Criterion, f.json)
	if f.options.NBest == 0 {
		f.options.Progress = a.showSearch
		return model.Score(ctx, source, f.options, list)
	}
	a.stopOnInterrupt(ctx, &f.options, a.showSearch)
	r, err := model.Rank(ctx, source, f.options)
	if err != nil {
		return err
	}
	if !f.json {
		a.print(rankingTitle(r))
	}
	return list(r.Models)
}

func rankingTitle(r model.Ranking) string {
	among := "of " + wording.Family(model.Report{LogModels: math.Log(r.Among), Bounded: r.Bounded})
	if r.Interrupted {
		among = "so far"
	} else if r.Among < 1e12 && !r.Bounded {
		among = "of " + names.Count(int64(r.Among), "model")
	}
	return fmt.Sprintf("The best %d %s, on %s:", len(r.Models), among, names.Count(r.Rows, "row"))
}

// entryPrinter returns what prints batches of models: as JSON, or under one header.
func (a *app) entryPrinter(c kernel.Criterion, asJSON bool) func([]model.Entry) error {
	needsHeader := !asJSON
	return func(entries []model.Entry) error {
		for _, e := range entries {
			if needsHeader {
				a.print(wording.EntryHeader(c))
				needsHeader = false
			}
			if !asJSON {
				a.print(wording.EntryLine(e, c))
			} else if err := printJSON(a, e); err != nil {
				return err
			}
		}
		return a.out.Flush()
	}
}
