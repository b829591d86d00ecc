package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"github.com/postsel/postsel/cmd/internal/output"
	"github.com/postsel/postsel/cmd/internal/wording"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

// writeResults writes the model and the plot. They come before the printing, because a closed pipe ends
// the process.
func writeResults(f *jobFlags, m *model.Model, draw func(format string) ([]byte, error)) error {
	var errSave error
	if f.save != "" {
		var stored bytes.Buffer
		errSave = m.Save(&stored)
		if errSave == nil {
			errSave = output.WriteFile(f.save, stored.Bytes())
		}
	}
	return errors.Join(errSave, writePlot(f.plot, draw))
}

// warn prints a model's warnings. A report for a person has its own words for an interval that falls short.
func (a *app) warn(m *model.Model, r model.Report, asJSON bool) {
	for _, n := range m.Notes() {
		if n.Kind == model.NoteFallsShort && asJSON {
			a.say(wording.Note(n) + "; " + remedy(r.Intervals, r.Criterion))
		} else if n.Warning && n.Kind != model.NoteFallsShort {
			a.say(wording.Note(n))
		}
	}
}

// remedy says what to do about a plug-in interval that may fall well short, after selecting by c.
func remedy(v model.Intervals, c kernel.Criterion) string {
	switch advice := v.Advice(); {
	case advice == model.UseHeldOut:
		return "predict --interval holdout keeps the level"
	case advice == model.ModelTooLarge && c != kernel.Certified:
		return "the model is too large for its rows, so select with --criterion certified or a lower --max-size"
	case v.Certified == nil:
		return "no interval can be certified either, so select with fewer candidates, or with --holdout"
	}
	return "predict --interval certified keeps the level"
}

// recommendation says in plain words which interval to use.
func recommendation(v model.Intervals, c kernel.Criterion) string {
	const otherwise = "\nIf the rows may not be Gaussian, --holdout 0.25 gives an interval that holds all the same."
	switch v.Advice() {
	case model.UseHeldOut:
		return "Use the held-out interval (predict --interval holdout): it needs only that new rows are like these."
	case model.RoughGuide:
		return "Use the plug-in interval as a rough guide only; --holdout 0.25 gives one with a guarantee."
	case model.UsePlugin:
		return "Use the plug-in interval, which predict gives by default: it is near enough to its level." + otherwise
	}
	return "Do not rely on the plug-in interval: " + remedy(v, c) + "." + otherwise
}

// intervalRows returns a line of a table for each interval.
func intervalRows(v model.Intervals) (rows [][]string) {
	guaranteed := func(name string, halfWidth float64, coverage, condition string) []string {
		return []string{name, fmt.Sprintf("fit ± %.5g", halfWidth), "guaranteed to cover at least " + coverage + " of new responses" + condition}
	}
	if v.GuaranteedCoverage == nil {
		rows = append(rows, []string{"plugin", fmt.Sprintf("fit ± %.5g", v.Plugin), "no guarantee"})
	} else {
		rows = append(rows, guaranteed("plugin", v.Plugin, percentDown(*v.GuaranteedCoverage), ""))
	}
	if v.Certified != nil {
		rows = append(rows, guaranteed("certified", *v.Certified, percent(v.Level), ""))
	} else if v.GuaranteedCoverage != nil {
		rows = append(rows, []string{"certified", "none", "no finite interval can be certified: too few rows for so many candidates"})
	}
	if v.Holdout != nil {
		rows = append(rows, guaranteed("holdout", *v.Holdout, percent(v.Level), ", Gaussian or not"))
	}
	return rows
}

// describeIntervals prints the intervals, and recommends one.
func (a *app) describeIntervals(m *model.Model, r model.Report) {
	v := r.Intervals
	a.print(fmt.Sprintf("\n%s prediction intervals:", percent(v.Level)))
	a.printTable(intervalRows(v))
	if v.GuaranteedCoverage != nil || v.Holdout != nil {
		a.print(fmt.Sprintf("A guarantee allows for the search, and fails for at most %s of training samples.", percent(v.Risk)))
	}
	switch {
	case v.GuaranteedCoverage != nil:
		a.print(v.Assumptions())
	case m.Averaging() != nil:
		a.print("The Gaussian guarantees do not cover an average of models.")
	default:
		a.print("The Gaussian guarantees need an intercept and no weights.")
	}
	if m.Weights() != "" {
		a.print("The error and the intervals are for a row of weight 1.")
	}
	if t := r.Holdout; t != nil && t.MSE != nil {
		a.print(fmt.Sprintf("\nOn %s the mean squared error is %s, and the plug-in interval covers %.1f%%.", names.Count(t.Rows, "held-out row"), number(*t.MSE), 100**t.PluginCoverage))
	}
	if intercept, _ := m.Intercept(); math.IsNaN(intercept) {
		a.print("\nThere is no intercept to report, and no prediction: the covariance matrix came without means.")
		return
	}
	a.print("\n" + recommendation(v, r.Criterion))
}

// signed prints a coefficient with room for its sign.
func signed(v float64) string { return fmt.Sprintf("% .7g", v) }
