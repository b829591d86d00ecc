package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/display"
	"github.com/postsel/postsel/cmd/internal/figure"
	"github.com/postsel/postsel/cmd/internal/wording"
	"github.com/postsel/postsel/internal/names"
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
	flags.Lookup("criterion").Usage += "; certified takes the default's place where that is known to be worthless, and bic or ebic among products and powers"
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
	if f.json {
		err = printJSON(a, s)
	} else {
		a.describeSelection(m, f.options)
	}
	a.warn(m, s.Report, f.json)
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

// verdict says how the model was found, and what is proven.
func verdict(s *model.Selection, asked model.Search) string {
	family := wording.Family(s.Report)
	switch {
	case s.Optimal:
		return fmt.Sprintf("Exact search proved it the best by %s of %s.", s.Criterion, family)
	case s.Proven:
		return fmt.Sprintf("Exact search proved it the best by %s of %s,\nand was stopped before it had proven the rest of its list.", s.Criterion, family)
	case s.Search == string(model.Exact):
		bound := math.Inf(-1)
		if s.Bound != nil {
			bound = *s.Bound
		}
		return fmt.Sprintf("Exact search of %s was stopped early: this is not proven best.\nIts %s is %s, and no model can be below %s.", family, s.Criterion, number(s.Selected.By(s.Criterion)), number(bound))
	case asked == model.Auto:
		return fmt.Sprintf("Exact search of %s would take long, so %s search was used.\nThis is the best by %s of the %d models that it kept, and not proven best of all.", family, s.Search, s.Criterion, len(s.Models))
	}
	return fmt.Sprintf("It is the best by %s of the %d models on the path of %s search, out of %s.", s.Criterion, len(s.Models), s.Search, family)
}

// describeSelection prints a selection for an analyst.
func (a *app) describeSelection(m *model.Model, o model.Options) {
	s := m.Selection()
	a.print(fmt.Sprintf("Selected %s to predict %s, from %s.", names.Count(len(s.Selected.Columns), "column"), display.Name(m.Target()), names.Count(s.Rows, "row")))
	a.print(verdict(s, o.Search))
	if o.Pool > 0 {
		a.print(fmt.Sprintf("The guarantees pay for all subsets of the %d columns that these were screened from.", o.Pool))
	}
	if s.Selected.Formula != "" {
		a.print("Its formula is " + display.Name(s.Selected.Formula))
	}
	a.print("")
	rows := [][]string{{"column", " coefficient"}}
	if s.CV != nil && len(s.Selected.Columns) > 0 {
		rows[0] = append(rows[0], "chosen in folds")
	}
	if intercept, ok := m.Intercept(); ok && !math.IsNaN(intercept) {
		rows = append(rows, []string{"(intercept)", signed(intercept)})
	}
	for _, name := range s.Selected.Columns {
		row := []string{display.Name(name), signed(s.Selected.Coefficients[name])}
		if s.CV != nil {
			row = append(row, fmt.Sprintf("%3.0f%%", 100*s.CV.Chosen[name]))
		}
		rows = append(rows, row)
	}
	a.printTable(rows)
	if s.CV != nil {
		a.describeFolds(s.CV)
		a.print(fmt.Sprintf("The estimate rho2, which does not allow for the search, is %s.", number(*s.Selected.Rho2)))
	} else {
		a.print(fmt.Sprintf("\nEstimated mean squared error on new rows (rho2): %s, a typical miss of %.4g.", number(*s.Selected.Rho2), math.Sqrt(*s.Selected.Rho2)))
	}
	if len(s.Models) > 1 && o.NBest > 1 {
		a.print("\n" + entryHeader(s.Criterion))
		for _, e := range s.Models {
			a.print(entryLine(e, s.Criterion))
		}
	}
	a.describeIntervals(m, s.Report)
}
