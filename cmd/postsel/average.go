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
			if err := cmp.Or(refuseZero(cmd, "nbest"), a.settle(cmd, &f, args[0])); err != nil {
				return err
			}
			return a.average(cmd.Context(), args[0], &f)
		},
	}
	f.registerData(cmd)
	f.registerFamily(cmd, kernel.BIC, kernel.EBIC, kernel.AIC, kernel.AICc)
	f.registerResults(cmd)
	flags := cmd.Flags()
	flags.IntVar(&f.options.NBest, "nbest", 10, "how many of the best models to list")
	flags.BoolVar(&f.options.Force, "force", false, "go ahead, even if it will take hours")
	flags.DurationVar(&f.timeout, "timeout", 0, "fail after this long, such as 10m")
	return cmd
}

func (a *app) average(ctx context.Context, path string, f *jobFlags) error {
	source, err := a.openJob(ctx, f, path)
	if err != nil {
		return err
	}
	f.options.Progress = func(p model.Progress) {
		if p.Folds > 0 {
			a.showSearch(p)
		} else if p.Left > 0 && p.Done > 0 {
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
		a.describeAverage(m)
	}
	a.warn(m, m.Averaging().Report, f.json)
	return errors.Join(err, late, errFiles)
}

// mostListed is the most columns in the table of an average.
const mostListed = 100

// describeAverage prints an average for an analyst.
func (a *app) describeAverage(m *model.Model) {
	r := m.Averaging()
	a.print(fmt.Sprintf("Averaged %s by %s to predict %s, from %s.\n", wording.Candidates(r.LogModels), r.Criterion, display.Name(m.Response()), names.Count(r.Rows, "row")))
	rows := [][]string{{"column", "inclusion", " coefficient", " where included"}}
	if intercept, ok := m.Intercept(); ok && !math.IsNaN(intercept) {
		rows = append(rows, []string{"(intercept)", "", signed(intercept), ""})
	}
	for _, name := range r.Candidates[:min(len(r.Candidates), mostListed)] {
		included := " -"
		if coefficient := r.WhereIncluded(name); !math.IsNaN(coefficient) {
			included = signed(coefficient)
		}
		rows = append(rows, []string{display.Name(name), fmt.Sprintf("%.4f", r.Inclusion[name]), signed(r.Coefficients[name]), included})
	}
	a.printTable(rows)
	if more := len(r.Candidates) - mostListed; more > 0 {
		a.print(fmt.Sprintf("  and %s with less; --json has all", names.Count(more, "column")))
	}

	listedWeight := 0.0
	for _, e := range r.Models {
		listedWeight += e.Weight
	}
	a.print(fmt.Sprintf("\nThe best %s, with %.1f%% of the weight:", names.Count(len(r.Models), "model"), 100*listedWeight))
	a.print(fmt.Sprintf("%9s%s", "weight", entryHeader(r.Criterion)))
	for _, e := range r.Models {
		a.print(fmt.Sprintf("%9.3g%s", e.Weight, entryLine(e.Entry, r.Criterion)))
	}
	if r.CV != nil {
		a.describeFolds(r.CV)
	}
	a.describeIntervals(m, r.Report)
}
