package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/display"
	"github.com/postsel/postsel/cmd/internal/figure"
	"github.com/postsel/postsel/cmd/internal/wording"
	"github.com/postsel/postsel/internal/names"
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
	flags.Float64Var(&o.Precision, "precision", 0.005, "sample until no inclusion has a larger standard error")
	flags.Float64Var(&o.G, "g", 0, "the g of gprior, which is otherwise estimated")
	flags.Var(oneOf(&o.ModelPrior, model.PriorSizes, model.PriorUniform), "model-prior", "under gprior, sizes makes all sizes equally likely, and uniform all models")
	flags.Float64Var(&o.ExpectedSize, "expected-size", 0, "under gprior, give each column the chance that makes this the mean size of a model")
	flags.IntVar(&o.NBest, "nbest", 10, "how many of the best models to list")
	flags.BoolVar(&o.Force, "force", false, "go through every model, even if it will take hours")
	flags.DurationVar(&f.timeout, "timeout", 0, "stop after this long, such as 10m: sampling gives its estimate so far, and an exact average fails")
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
			a.bar.Show(p.Done, wording.Roughly(p.Left.Seconds())+" left in this pass")
		}
	}
	m, late := model.Average(ctx, source, f.options)
	if m == nil {
		return late
	}
	errFiles := writeResults(f, m, func(format string) ([]byte, error) { return figure.Average(format, m.Averaging()) })
	if f.json {
		err = printJSON(a, m.Averaging())
	} else {
		a.describeAverage(m, f.options)
	}
	a.warn(m, m.Averaging().Report, f.json)
	return errors.Join(err, late, errFiles)
}

// The table of an average has up to mostListed columns. If there are more, it has leastListed, and then only those
// with an inclusion of leastListedInclusion.
const mostListed, leastListed, leastListedInclusion = 100, 20, 0.05

// describeColumns prints the table of an average.
func (a *app) describeColumns(m *model.Model) {
	r := m.Averaging()
	listed := r.Candidates
	if len(listed) > mostListed {
		listed = listed[:mostListed]
		for len(listed) > leastListed && r.Inclusion[listed[len(listed)-1]] < leastListedInclusion {
			listed = listed[:len(listed)-1]
		}
	}
	rows := [][]string{{"column", "inclusion", " coefficient", "standard error", " where included"}}
	if intercept, ok := m.Intercept(); ok && !math.IsNaN(intercept) {
		rows = append(rows, []string{"(intercept)", "", signed(intercept)})
	}
	for _, name := range listed {
		inclusion, included := fmt.Sprintf("%.4f", r.Inclusion[name]), " -"
		if r.Method == model.MethodSample {
			inclusion += fmt.Sprintf(" ± %.4f", r.InclusionError[name])
		}
		if coefficient := r.WhereIncluded(name); !math.IsNaN(coefficient) {
			included = signed(coefficient)
		}
		rows = append(rows, []string{display.Name(name), inclusion, signed(r.Coefficients[name]), fmt.Sprintf("%.4g", r.StandardErrors[name]), included})
	}
	a.printTable(rows)
	if more := len(r.Candidates) - len(listed); more > 0 {
		a.print(fmt.Sprintf("  and %s with less; --json has all", names.Count(more, "column")))
	}
}

// describeAverage prints an average for an analyst.
func (a *app) describeAverage(m *model.Model, o model.Options) {
	r := m.Averaging()
	a.print(fmt.Sprintf("Averaged %s by %s to predict %s, from %s.", wording.Family(r.Report), r.Criterion, display.Name(m.Target()), names.Count(r.Rows, "row")))
	visited := ""
	if r.Method == model.MethodSample {
		a.print(fmt.Sprintf("They were sampled in %s, so each inclusion has a standard error.", names.Count(r.Steps, "step")))
		visited = " visited"
	}
	if r.G != nil {
		how := "estimated"
		if o.G > 0 {
			how = "given"
		}
		a.print(fmt.Sprintf("g is %s as %.4g, which shrinks each model's coefficients by %.2g%%.", how, *r.G, 100/(1+*r.G)))
	}
	a.print("")
	a.describeColumns(m)

	listedWeight := 0.0
	for _, e := range r.Models {
		listedWeight += e.Weight
	}
	a.print(fmt.Sprintf("\nThe best %s%s, with %.1f%% of the weight:", names.Count(len(r.Models), "model"), visited, 100*listedWeight))
	a.print(fmt.Sprintf("%9s%s", "weight", entryHeader(r.Criterion)))
	for _, e := range r.Models {
		a.print(fmt.Sprintf("%9.3g%s", e.Weight, entryLine(e.Entry, r.Criterion)))
	}
	if r.CV != nil {
		a.describeFolds(r.CV)
	}
	a.describeIntervals(m, r.Report)
}
