package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/postsel/postsel/cmd/internal/design"
	"github.com/postsel/postsel/cmd/internal/output"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
)

// resultFlags say what select and average do with their model.
type resultFlags struct {
	levelFlags
	holdout    holdoutFlags
	save, plot string
	timeout    time.Duration
	json       bool
}

func (f *resultFlags) register(cmd *cobra.Command) {
	f.levelFlags.register(cmd)
	f.holdout.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.save, "save", "", "write the model to this file, for predict")
	flags.StringVar(&f.plot, "plot", "", "draw the models to this .svg or .png file")
	flags.BoolVar(&f.json, "json", false, "print one JSON object")
}

func (f *resultFlags) check(a *app, cmd *cobra.Command, data, models string) error {
	if err := cmp.Or(f.levelFlags.check(), f.holdout.check(cmd, data), checkPlot(f.plot)); err != nil {
		return err
	}
	return a.checkOutputs([]string{f.save, f.plot}, data, models, f.holdout.file)
}

// conclusion is a model, and what is known of its predictions.
type conclusion struct {
	model     design.Model
	intervals intervals
	trial     *design.Trial // or nil
	// late is what went wrong after there was a model, which is printed and saved all the same.
	late error
}

// conclude tries the model on any held-out rows, and writes the files. They come before the
// printing, because a closed pipe ends the process.
func (a *app) conclude(ctx context.Context, f *resultFlags, d dataset, m design.Model, draw func(format string) ([]byte, error)) (c conclusion, err error) {
	if c.intervals, err = f.intervals(m, infer.TwoSided); err != nil {
		return c, err
	}
	if d.held != nil {
		trial, err := m.Try(ctx, d.held, d.Design, c.intervals.Plugin)
		if a.bar.Clear(); err != nil {
			c.late, m.Holdout = err, nil
		} else if c.intervals, err = f.intervals(m, infer.TwoSided); err != nil {
			return c, err
		} else if c.trial, c.late = &trial, c.intervals.unheld; trial.Unpredicted > 0 {
			a.say(fmt.Sprintf("%s of %d got no prediction; the held-out interval is for rows that get one", plural(trial.Unpredicted, "held-out row"), trial.Rows+trial.Unpredicted))
		}
	}
	if c.model = m; f.save != "" {
		stored, err := m.Encode()
		if err == nil {
			err = output.WriteFile(f.save, stored)
		}
		c.late = errors.Join(c.late, err)
	}
	c.late = errors.Join(c.late, writePlot(f.plot, draw))
	return c, nil
}

// describeIntervals prints the intervals, and recommends one.
func (a *app) describeIntervals(c conclusion, criterion kernel.Criterion) {
	v := c.intervals
	row := func(name string, halfWidth float64, coverage, condition string) []string {
		return []string{name, fmt.Sprintf("fit ± %.5g", halfWidth), "guaranteed to cover at least " + coverage + " of new responses" + condition}
	}
	rows := [][]string{{"plugin", fmt.Sprintf("fit ± %.5g", v.Plugin), "no guarantee"}}
	if v.Coverage != nil {
		rows = [][]string{row("plugin", v.Plugin, percentDown(*v.Coverage), ""), {"certified", "none", "no finite interval can be certified: too few rows for so many candidates"}}
	}
	if v.Certified != nil {
		rows[1] = row("certified", *v.Certified, percent(v.Level), "")
	}
	if v.Holdout != nil {
		rows = append(rows, row("holdout", *v.Holdout, percent(v.Level), ", Gaussian or not"))
	}
	a.print(fmt.Sprintf("\n%s prediction intervals:", percent(v.Level)))
	if a.printTable(rows); v.Coverage != nil || v.Holdout != nil {
		a.print(fmt.Sprintf("A guarantee allows for the search, and fails for at most %s of training samples.", percent(v.Risk)))
	}
	switch {
	case v.Coverage != nil:
		a.print(v.assumptions())
	case c.model.Averaged:
		a.print("The Gaussian guarantees do not cover an average of models.")
	default:
		a.print("The Gaussian guarantees need an intercept and no weights.")
	}
	if c.model.Weights != "" {
		a.print("The error and the intervals are for a row of weight 1.")
	}
	if t := c.trial; t != nil && t.Error != nil {
		a.print(fmt.Sprintf("\nOn %s the mean squared error is %s, and the plug-in interval covers %.1f%%.", plural(t.Rows, "held-out row"), number(*t.Error), 100**t.Coverage))
	}
	if c.model.Centred {
		a.print("\nThere is no intercept to report, and no prediction: the covariance matrix came without means.")
		return
	}
	a.print("\n" + v.recommendation(criterion))
}

// recommendation says in plain words which interval to use.
func (v intervals) recommendation(c kernel.Criterion) string {
	const otherwise = "\nIf the rows may not be Gaussian, --holdout 0.25 gives an interval that holds all the same."
	switch {
	case v.Holdout != nil:
		return "Use the held-out interval (predict --interval holdout): it needs only that new rows are like these."
	case v.Coverage == nil:
		return "Use the plug-in interval as a rough guide only; --holdout 0.25 gives one with a guarantee."
	case v.fallsShort():
		return "Do not rely on the plug-in interval: " + v.advice(c) + "." + otherwise
	}
	return "Use the plug-in interval, which predict gives by default: it is near enough to its level." + otherwise
}
