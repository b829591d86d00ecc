package main

import (
	"cmp"
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/internal/client/figure"
	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

func (a *app) averageCommand() *cobra.Command {
	var f jobFlags
	cmd := &cobra.Command{
		Use:     "average DATA --response NAME",
		Short:   "Average over all models, and say how sure each column is",
		Example: "  postsel average diabetes.csv --response y --save average.json --plot inclusion.svg",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			// Where these are not given, the library chooses by the family.
			if !cmd.Flags().Changed("criterion") {
				f.options.Criterion = ""
			}
			if !cmd.Flags().Changed("model-prior") {
				f.options.ModelPrior = ""
			}
			if !cmd.Flags().Changed("nbest") {
				f.options.NBest = 0
			}
			if !cmd.Flags().Changed("precision") {
				f.options.Precision = 0
			}
			if f.models != "" && f.options.Method == model.MethodSample {
				return usage("--models are averaged exactly, and cannot be sampled")
			}
			if err := cmp.Or(refuseZero(cmd, "nbest", "g", "expected-size", "precision"), a.settle(cmd, &f, args[0])); err != nil {
				return err
			}
			return a.average(cmd.Context(), args[0], &f)
		},
	}
	f.registerData(cmd)
	f.registerFamily(cmd, kernel.BIC, kernel.EBIC, kernel.AIC, kernel.AICc, kernel.GPrior)
	f.registerResults(cmd)
	flags, o := cmd.Flags(), &f.options
	flags.Lookup("criterion").Usage += "; gprior takes the default's place if the family is large, or large for the rows"
	flags.Var(oneOf(&o.Method, model.MethodAuto, model.MethodExact, model.MethodSample), "method", "exact goes through every model, and sample estimates the same; auto samples a large family")
	flags.Float64Var(&o.Precision, "precision", 0.005, "sample until no inclusion has a larger standard error, for up to 30 seconds of one core; without the flag, for a fraction of a second")
	flags.Float64Var(&o.G, "g", 0, "the g of gprior, which is otherwise estimated")
	flags.Var(oneOf(&o.ModelPrior, model.PriorSizes, model.PriorUniform), "model-prior", "under gprior, sizes makes all sizes equally likely, and uniform all models")
	flags.Float64Var(&o.ExpectedSize, "expected-size", 0, "under gprior, give each column the chance that makes this the mean size of a model")
	flags.IntVar(&o.NBest, "nbest", 10, "how many of the best models to list; the report lists them only with this flag or --verbose")
	flags.BoolVar(&o.Force, "force", false, "go through every model, even if it will take hours")
	flags.DurationVar(&f.timeout, "timeout", 0, "stop after this long, such as 10m: sampling gives its estimate so far, and --method exact fails")
	return cmd
}

func (a *app) average(ctx context.Context, path string, f *jobFlags) error {
	source, err := a.openJob(ctx, f, path)
	if err != nil {
		return err
	}
	a.stopOnInterrupt(ctx, &f.options, func(p model.Progress) { a.bar.Show(p.Done, "sampling; Ctrl-C stops here") })
	showSampling := f.options.Progress // an exact average has nothing to stop with, so there Ctrl-C ends the process
	f.options.Progress = func(p model.Progress) {
		switch {
		case p.Sampling:
			showSampling(p)
		case p.Folds > 0:
			a.showSearch(p)
		case p.Left > 0 && p.Done > 0:
			a.bar.Show(p.Done, wording.Outlook(wording.Averaging, p))
		}
	}
	m, late := model.Average(ctx, source, f.options)
	if m == nil {
		return late
	}
	errFiles := writeResults(f, m, func(format string) ([]byte, error) { return figure.Average(format, m.Averaging()) })
	err = printResults(a, f, m, m.Averaging())
	return errors.Join(err, late, errFiles)
}
