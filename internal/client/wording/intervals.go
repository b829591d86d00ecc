package wording

import (
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/client/display"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

func howToMeasure(r model.Report) string {
	switch {
	case !r.HasRows:
		return "reduced data has no rows to measure it on"
	case r.UsualFolds == 0:
		return "there is too little data to measure it"
	}
	return fmt.Sprintf("--cv %d measures it", r.UsualFolds)
}

// remedy says what to do about a plug-in interval that may fall well short.
func remedy(r model.Report) string {
	switch advice := r.Intervals.Advice(); {
	case advice == model.UseHeldOut:
		return "predict --interval holdout keeps the level"
	case advice == model.UseCrossValidated:
		return "predict --interval cv is measured on folds"
	case advice == model.ModelTooLarge && r.Criterion != kernel.Certified:
		return "the model is too large for its rows, so select with --criterion certified or a lower --max-size"
	case r.Intervals.Certified == nil:
		return "no interval can be certified either, so select with fewer candidates"
	}
	return "predict --interval certified keeps the level"
}

// recommendation says in plain words which interval to use. It names only flags that would work on these rows.
func recommendation(r model.Report) string {
	v, otherwise := r.Intervals, ""
	if r.CanHoldOut {
		otherwise = "\nFor a guarantee that holds whether or not the rows are Gaussian, give --holdout 0.25."
	}
	how := func(kind model.IntervalKind) string {
		if v.Default == kind {
			return ", which predict gives by default"
		}
		return fmt.Sprintf(" (predict --interval %s)", kind)
	}
	switch v.Advice() {
	case model.UseHeldOut:
		return "Use the held-out interval" + how(model.HeldOut) + ": it needs only that new rows are like these."
	case model.UseCrossValidated:
		return "Use the cross-validated interval" + how(model.CrossValidated) + "." + otherwise
	case model.RoughGuide:
		return "Use the plug-in interval as a rough guide only." + otherwise
	case model.UsePlugin:
		return "Use the plug-in interval" + how(model.Plugin) + ": it is near enough to its level." + otherwise
	}
	return "Do not rely on the plug-in interval: " + remedy(r) + "." + otherwise
}

// describeFolds prints the error that cross-validation has measured.
func (p *page) describeFolds(cv *model.CrossValidation) {
	folds := names.Count(cv.Folds, "fold")
	if cv.Subjects > 0 {
		folds += " of " + names.Count(cv.Subjects, "subject")
	}
	p.print(fmt.Sprintf("\nMean squared error on new rows, by %s: %s ± %.3g, a typical miss of %.4g.", folds, Number(cv.MSE), cv.StandardError, math.Sqrt(cv.MSE)))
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
	if v.CrossValidated != nil {
		verdict := "measured, not guaranteed"
		if v.OnAverage {
			verdict += "; with so few rows it aims at " + percent(v.Level) + " only on average"
		}
		if v.FromError {
			verdict = "from the measured error, if that is Gaussian: the subjects are too few for more"
		}
		rows = append(rows, []string{"cv", fmt.Sprintf("fit ± %.5g", *v.CrossValidated), verdict})
	}
	return rows
}

// describeIntervals prints the intervals, and recommends one.
func (p *page) describeIntervals(m *model.Model, r model.Report) {
	v := r.Intervals
	p.print(fmt.Sprintf("\n%s prediction intervals:", percent(v.Level)))
	p.table(intervalRows(v))
	if v.GuaranteedCoverage != nil || v.Holdout != nil {
		p.print(fmt.Sprintf("A guarantee allows for the search, and fails for at most %s of training samples.", percent(v.Risk)))
	}
	switch {
	case v.GuaranteedCoverage != nil:
		p.print(v.Assumptions())
	case m.Averaging() != nil:
		p.print("The Gaussian guarantees do not cover an average of models.")
	case v.Computed:
		p.print("The Gaussian guarantees do not cover products and functions of columns.")
	default:
		p.print("The Gaussian guarantees need an intercept, no weights, and independent rows.")
	}
	if m.Target() != m.Response() {
		p.print(fmt.Sprintf("The error and the intervals are those of %s. predict transforms back, and its fit is then a median.", display.Name(m.Target())))
	}
	if m.Weights() != "" {
		p.print("The error and the intervals are for a row of weight 1.")
	}
	if t := r.Holdout; t != nil && t.MSE != nil {
		tried := names.Count(t.Rows, "held-out row")
		if t.Subjects > 0 {
			tried = names.Count(t.Subjects, "held-out subject")
		}
		p.print(fmt.Sprintf("\nOn %s the mean squared error is %s, and the plug-in interval covers %.1f%%.", tried, Number(*t.MSE), 100**t.PluginCoverage))
	}
	if slices.ContainsFunc(m.Notes(), func(n model.Note) bool { return n.Kind == model.NoteOptimistic }) {
		p.print("\nThis error is likely too low, since it comes from the rows that made the model; " + howToMeasure(r) + ".")
	}
	if intercept, _ := m.Intercept(); math.IsNaN(intercept) {
		p.print("\nThere is no intercept to report, and no prediction: the covariance matrix came without means.")
		return
	}
	p.print("\n" + recommendation(r))
}
