package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/figure"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

type selectFlags struct {
	jobFlags
	resultFlags
	options search.Options
	method  string
	start   []string
}

var searches = map[string]func(context.Context, *kernel.Problem, *search.Family, search.Options) (search.Result, error){
	"auto": search.Auto, "backward": search.Backward, "forward": search.Forward, "stepwise": search.Stepwise, "exact": search.Exact,
}

func (a *app) selectCommand() *cobra.Command {
	var f selectFlags
	cmd := &cobra.Command{
		Use:     "select DATA --response NAME",
		Short:   "Select a model, and say how well it will predict",
		Example: "  postsel select diabetes.csv --response y --save model.json --plot path.svg",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := cmp.Or(f.jobFlags.check(cmd), f.check(), f.resultFlags.check(a, cmd, args[0], f.models.path)); err != nil {
				return err
			}
			if f.options.Level, f.options.Risk = f.level, f.risk; cmd.Flags().Changed("criterion") {
				f.options.Criterion = f.criterion
			}
			return a.selectModel(cmd.Context(), args[0], &f)
		},
	}
	f.jobFlags.register(cmd)
	f.registerModels(cmd, kernel.Criteria()...)
	f.resultFlags.register(cmd)
	flags := cmd.Flags()
	flags.Lookup("criterion").Usage += "; certified takes the default's place where that is known to be worthless"
	flags.Var(oneOf(&f.method, "auto", "backward", "forward", "stepwise", "exact"), "search", "auto, backward, forward, stepwise or exact")
	flags.IntVar(&f.options.Keep, "nbest", 1, "how many models exact search keeps of each size")
	flags.BoolVar(&f.options.Overall, "overall", false, "keep the best overall, not of each size: much faster")
	flags.StringSliceVar(&f.start, "start", nil, "the columns that stepwise search starts from")
	flags.DurationVar(&f.timeout, "timeout", 0, "stop the search after this long, such as 30s, with the best so far")
	return cmd
}

func (f *selectFlags) check() error {
	greedy := f.method != "auto" && f.method != "exact"
	switch {
	case f.options.Keep < 1 || f.timeout < 0:
		return usage("--nbest and --timeout must be positive")
	case greedy && (f.models.path != "" || f.options.Keep > 1 || f.options.Overall):
		return usage("--models, --nbest and --overall need --search exact or auto")
	case f.start != nil && f.method != "stepwise":
		return usage("--start needs --search stepwise")
	}
	return nil
}

// From hungryColumns on, the matrices that an exact search leaves behind would double its memory.
const hungryColumns, hungryPercent = 500, 30

// search runs the search until it ends, or the context does.
func (a *app) search(ctx context.Context, d dataset, family *search.Family, f *selectFlags) (search.Result, error) {
	start, err := d.Find(f.start)
	if err != nil {
		return search.Result{}, err
	}
	if start != nil {
		_, of := d.Columns()
		for _, i := range start {
			f.options.Start = append(f.options.Start, of[i]...)
		}
	}
	began, told := time.Now(), f.options.Overall
	f.options.Progress = func(p search.Progress) {
		if !told && p.Done < 1 && p.Bound >= p.Best.Value && time.Since(began) > time.Second {
			a.say("the selected model is proven; the rest of the time goes on the best of every other size, which --overall spares, and Ctrl-C ends")
			told = true
		}
		a.searchProgress(p)
	}
	if _, columns := d.problem.Dims(); columns >= hungryColumns {
		a.collectOften(hungryPercent)
	}
	defer a.bar.Clear()
	result, err := searches[f.method](a.within(ctx, f.timeout), d.problem, family, f.options)
	return result, f.explain(err, d, family)
}

func (a *app) selectModel(ctx context.Context, path string, f *selectFlags) error {
	d, err := a.read(ctx, path, &f.jobFlags, f.holdout)
	if err != nil {
		return err
	}
	searching := a.interruptible(ctx)
	if err := d.finish(); err != nil {
		return err
	}
	s := selection{dataset: d, auto: f.method == "auto", listed: f.options.Keep > 1, screened: f.pool}
	var pool []int
	if s.family, pool, err = f.family(ctx, d); err != nil {
		return err
	}
	if err := design.CheckKept(s.family, f.options.Keep, f.options.Overall, f.memoryLimit()); err != nil {
		return err
	}
	if s.result, err = a.search(searching, d, s.family, f); err != nil {
		return err
	}
	if f.options.Criterion == "" && s.result.Criterion != kernel.Rho2 {
		a.say(fmt.Sprintf("with so many candidates for so few rows, rho2 would select a model that predicts badly, so the criterion is %s; --criterion rho2 insists", s.result.Criterion))
	}
	if s.listed && s.result.Method != "exact" {
		a.say(fmt.Sprintf("--nbest needs an exact search, which would take long, so the models listed are those of %s search; --search exact insists", s.result.Method))
	}
	if s.fit, err = d.problem.Fit(ctx, s.result.Selected.Model); err != nil {
		return err
	}
	s.fit.Score = s.result.Selected.Score
	model, err := d.Model(ctx, d.problem, s.fit, s.family.LogShare(len(s.fit.Model)), pool)
	if err != nil {
		return err
	}
	s.conclusion, err = a.conclude(ctx, &f.resultFlags, d, model, func(format string) ([]byte, error) {
		return figure.Search(format, s.result, d.problem.Names())
	})
	if err != nil {
		return err
	}
	if f.json {
		err = printJSON(a, s.report())
		a.warn(s.intervals, s.result.Criterion)
	} else {
		a.describe(s)
	}
	if s.result.Interrupted && s.result.Bound >= s.result.Selected.Value {
		a.say("the search was stopped early; this model is proven best, and the others in its list are not")
	} else if s.result.Interrupted {
		a.say("the search was stopped early; this is the best model so far, and not proven best")
	}
	a.warnOfModel(model)
	return errors.Join(err, s.late)
}
