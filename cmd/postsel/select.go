package main

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/internal/client/figure"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

func (a *app) selectCommand() *cobra.Command {
	var f jobFlags
	cmd := &cobra.Command{
		Use:     "select DATA --response NAME",
		Short:   "Select a model, and say how well it will predict",
		Example: "  postsel select diabetes.csv --response y --save model.json --plot path.svg",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !cmd.Flags().Changed("criterion") {
				f.options.Criterion = "" // the library's default, which is not always rho2
			}
			if f.models != "" && f.options.Search != model.Auto && f.options.Search != model.Exact {
				return usage("--models needs --search exact or auto")
			}
			if err := cmp.Or(refuseZero(cmd, "nbest"), a.settle(cmd, &f, args[0])); err != nil {
				return err
			}
			return a.selectModel(cmd.Context(), args[0], &f)
		},
	}
	f.registerData(cmd)
	f.registerFamily(cmd, kernel.Criteria()...)
	f.registerResults(cmd)
	flags, o := cmd.Flags(), &f.options
	flags.Lookup("criterion").Usage += "; certified or ebic takes the default's place if the family is large and the rows are few, and bic or ebic among products and powers"
	flags.Var(oneOf(&o.Search, model.Auto, model.Backward, model.Forward, model.Stepwise, model.Exact), "search", "auto, backward, forward, stepwise or exact")
	flags.IntVar(&o.NBest, "nbest", 1, "how many models exact search keeps of each size")
	flags.BoolVar(&o.Overall, "overall", false, "keep the best overall, not of each size: much faster")
	flags.StringSliceVar(&o.Start, "start", nil, "the columns that stepwise search starts from")
	flags.DurationVar(&f.timeout, "timeout", 0, "stop the search after this long, such as 30s, with the best so far")
	return cmd
}

func (a *app) selectModel(ctx context.Context, path string, f *jobFlags) error {
	source, err := a.openJob(ctx, f, path)
	if err != nil {
		return err
	}
	a.stopOnInterrupt(ctx, &f.options, a.watchSelection(f.options.Overall))
	m, late := model.Select(ctx, source, f.options)
	if m == nil {
		return late
	}
	s := m.Selection()
	errFiles := writeResults(f, m, func(format string) ([]byte, error) { return figure.Search(format, s) })
	err = printResults(a, f, m, s)
	return errors.Join(err, late, errFiles)
}

// watchSelection returns what shows a search's progress. It says when only the other sizes are left to prove.
func (a *app) watchSelection(overall bool) func(model.Progress) {
	var began time.Time
	told := overall
	return func(p model.Progress) {
		if began.IsZero() {
			began = time.Now()
		}
		if p.Columns >= hungryColumns {
			a.collectOften(hungryPercent)
		}
		if !told && p.Done < 1 && p.Bound >= p.Best && time.Since(began) > time.Second {
			a.say("the selected model is proven; the rest of the time goes on the best of every other size, which --overall spares, and Ctrl-C ends")
			told = true
		}
		a.showSearch(p)
	}
}
