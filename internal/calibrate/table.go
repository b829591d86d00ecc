// Package calibrate is the last stage of a job. It takes a fit with the residuals of any held-out rows and folds, and gives
// prediction intervals and the advice on them. It needs only the stored model, so it serves a loaded model too.
//
// Each kind of interval is a row of one table, in this file. A guarantee is earned: the row names the assumptions that the
// guarantee rests on, and a fit has the guarantee only if it states that it meets them. policy.go has the one rule that
// picks a model's interval, for the report and for predictions alike.
package calibrate

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/postsel/postsel/internal/design"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/kernel/infer"
)

// A Kind names an interval.
type Kind string

// The kinds, as in package model.
const (
	Plugin         Kind = "plugin"
	Certified      Kind = "certified"
	HeldOut        Kind = "holdout"
	CrossValidated Kind = "cv"
)

// A Request says what an interval is to cover.
type Request struct {
	Level, Risk float64
	Side        infer.Side
}

// An Interval is one of a model's intervals, with what is claimed for it.
type Interval struct {
	Kind   Kind
	Name   string // in a sentence
	Limits infer.Interval
	Err    error // why the model lacks the interval; the fields below are then empty

	Coverage *float64         // that is guaranteed; nil for no guarantee
	Folds    design.FoldBasis // of a cross-validated interval
	Promise  string           // the guarantee in words, or what is known in its place
	RestsOn  string           // a sentence on what the promise assumes, or on why there is none
}

// A row is one kind of interval.
type row struct {
	kind Kind
	name string
	// needs has the assumptions without which a model lacks the interval.
	needs design.Assumptions
	// limits makes the interval.
	limits func(*design.Model, Request) (infer.Interval, error)
	// claim fills in what is promised for an interval that has been made.
	claim func(*design.Model, Request, *Interval) error
}

// gaussian is what the guarantees of Leeb (2009) need, beside Gaussian rows, which nothing can check.
const gaussian = design.OneModel | design.PlainColumns | design.IndependentRows | design.EqualWeights | design.HasIntercept

var table = []row{
	{Plugin, "plug-in", 0, pluginLimits, claimPlugin},
	{Certified, "certified", gaussian, certifiedLimits, claimCertified},
	{HeldOut, "held-out", 0, heldOutLimits, claimHeldOut},
	{CrossValidated, "cross-validated", 0, foldLimits, claimFolds},
}

// Kinds lists the intervals.
func Kinds() (kinds []Kind) {
	for _, r := range table {
		kinds = append(kinds, r.kind)
	}
	return kinds
}

// Limits returns an interval of a model, for a row of weight 1, or says why the model lacks it.
func Limits(m *design.Model, kind Kind, request Request) (infer.Interval, error) {
	if _, err := pluginLimits(m, request); err != nil { // which checks the model and the side
		return infer.Interval{}, err
	}
	at := slices.Index(Kinds(), kind)
	if at < 0 {
		return infer.Interval{}, notes.CheckChoice("interval", "the kind of interval", kind, Kinds()...)
	}
	if why := unmet(m, table[at].needs); why != "" {
		return infer.Interval{}, &notes.Error{Text: "the " + why, Remedies: otherGuarantee, Err: infer.ErrAssumptions}
	}
	return table[at].limits(m, request)
}

var otherGuarantee = []notes.Remedy{{Option: "interval", Value: string(HeldOut), Effect: "has a guarantee, if rows were held out"}}

// unmet says why a model does not meet some assumptions, as a sentence without its article; or returns "".
func unmet(m *design.Model, needed design.Assumptions) string {
	lacking := needed &^ m.Meets()
	switch {
	case lacking == 0:
		return ""
	case lacking.Has(design.OneModel):
		return "Gaussian guarantees do not cover an average of models"
	case lacking.Has(design.PlainColumns):
		return "Gaussian guarantees do not cover products and functions of columns"
	case lacking.Has(design.IndependentRows):
		return "Gaussian guarantees need independent rows, and the rows of one subject are not"
	}
	return "Gaussian guarantees need an intercept and no weights"
}

func pluginLimits(m *design.Model, r Request) (infer.Interval, error) {
	return m.Estimate().Plugin(r.Level, r.Side)
}

func claimPlugin(m *design.Model, r Request, v *Interval) error {
	if why := unmet(m, gaussian); why != "" {
		v.Promise = "no guarantee"
		v.RestsOn = "The " + why + "."
		return nil
	}
	coverage, err := m.Estimate().GuaranteedCoverage(r.Level, r.Side, m.LogRisk(r.Risk))
	v.Coverage = &coverage
	v.Promise = guaranteed(percentDown(coverage))
	if coverage < leastShown {
		v.Promise = "with no useful guarantee"
	}
	v.RestsOn = restsOnGaussianRows(m, r)
	return err
}

func certifiedLimits(m *design.Model, r Request) (infer.Interval, error) {
	return m.Estimate().Certified(r.Level, r.Side, m.LogRisk(r.Risk))
}

func claimCertified(m *design.Model, r Request, v *Interval) error {
	v.Coverage = &r.Level
	v.Promise = guaranteed(Percent(r.Level))
	v.RestsOn = restsOnGaussianRows(m, r)
	return nil
}

func restsOnGaussianRows(m *design.Model, r Request) string {
	if m.Indicators {
		return restsOn("independent Gaussian rows, which indicator columns only approximate", r)
	}
	return restsOn("independent Gaussian rows", r)
}

func heldOutLimits(m *design.Model, r Request) (infer.Interval, error) {
	if m.Holdout == nil {
		return infer.Interval{}, notes.Refuse("no rows were held out when this model was made", "holdout")
	}
	width, err := m.Holdout.HalfWidth(r.Level, r.Side, r.Risk)
	if err != nil {
		text := fmt.Sprintf("too few held-out rows got a prediction: %v", err)
		return infer.Interval{}, &notes.Error{Text: text, Remedies: notes.See("holdout", "level", "risk"), Err: infer.ErrUnbounded}
	}
	return infer.Interval{Side: r.Side, HalfWidth: width}, nil
}

func claimHeldOut(m *design.Model, r Request, v *Interval) error {
	if !m.Meets().Has(design.FreshHoldout) {
		v.Promise = "no guarantee"
		v.RestsOn = "The held-out rows are not independent of the fit, so their interval is likely too narrow."
		return nil
	}
	units := "rows"
	if !m.Meets().Has(design.IndependentRows) {
		units = "subjects"
	}
	v.Coverage = &r.Level
	v.Promise = guaranteed(Percent(r.Level)) + ", Gaussian or not"
	v.RestsOn = restsOn(fmt.Sprintf("only that %s are independent, and that new %[1]s are like these", units), r)
	return nil
}

func foldLimits(m *design.Model, r Request) (infer.Interval, error) {
	if m.Folds == nil {
		return infer.Interval{}, notes.Refuse("this model was not cross-validated when it was made", "cv")
	}
	width, _, err := m.Folds.FoldHalfWidth(r.Level, r.Side, r.Risk)
	if err != nil {
		units := "rows"
		if m.Folds.Subjects > 0 {
			units = "subjects"
		}
		text := fmt.Sprintf("too few %s were cross-validated for an interval: %v", units, err)
		return infer.Interval{}, &notes.Error{Text: text, Remedies: notes.See("level"), Err: infer.ErrUnbounded}
	}
	return infer.Interval{Side: r.Side, HalfWidth: width}, nil
}

func claimFolds(m *design.Model, r Request, v *Interval) (err error) {
	_, v.Folds, err = m.Folds.FoldHalfWidth(r.Level, r.Side, r.Risk)
	v.Promise = "measured, not guaranteed"
	v.RestsOn = "It comes from the errors on rows that each fold's fit did not see, so new rows must be like these."
	switch v.Folds {
	case design.ByLargest:
		v.Promise += "; with so few rows it aims at " + Percent(r.Level) + " only on average"
	case design.ByError:
		v.Promise = "from the measured error, not guaranteed"
		v.RestsOn = fewSubjects(m, r.Level) + "."
	}
	return err
}

// fewSubjects says why the cross-validated interval of a level comes from the error alone.
func fewSubjects(m *design.Model, level float64) string {
	const text = "%d subjects are too few to count how often a %s interval misses, which needs %.0f; " +
		"so the cross-validated interval is a Gaussian one for the measured error, and at least the largest miss"
	return fmt.Sprintf(text, m.Folds.Subjects, Percent(level), design.UnitsForLevel(level))
}

func guaranteed(share string) string {
	return "guaranteed to cover at least " + share + " of new responses"
}

func restsOn(assumption string, r Request) string {
	return fmt.Sprintf("The guarantee assumes %s. It fails for at most %s of samples.", assumption, Percent(r.Risk))
}

// Percent returns a share as a percentage.
func Percent(share float64) string { return strconv.FormatFloat(100*share, 'g', 6, 64) + "%" }

// leastShown is the least share that percentDown does not show as 0.
const leastShown = 0.001

// percentDown never rounds a guarantee up.
func percentDown(share float64) string { return fmt.Sprintf("%.1f%%", math.Floor(1000*share)/10) }

// Intervals are all the rows of the table, for one model and one request.
type Intervals struct {
	Request Request
	All     []Interval
	Default Kind // the one that the model gives for this request
	model   *design.Model
}

// NewIntervals makes all the intervals that a model has.
func NewIntervals(m *design.Model, request Request) (Intervals, error) {
	v := Intervals{Request: request, Default: DefaultFor(m, request), model: m}
	for _, r := range table {
		one := Interval{Kind: r.kind, Name: r.name}
		one.Limits, one.Err = Limits(m, r.kind, request)
		if one.Err == nil {
			if err := r.claim(m, request, &one); err != nil {
				return v, err
			}
		}
		v.All = append(v.All, one)
	}
	return v, v.Of(Plugin).Err
}

// Of returns the interval of a kind that is in the table.
func (v Intervals) Of(kind Kind) Interval { return v.All[slices.Index(Kinds(), kind)] }

// HalfWidth returns the half-width of an interval, or nil if the model lacks it.
func (v Intervals) HalfWidth(kind Kind) *float64 {
	if one := v.Of(kind); one.Err == nil {
		return &one.Limits.HalfWidth
	}
	return nil
}
