package wording

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/model"
)

// claim returns the report's claim for an interval that the model has.
func (p *page) claim(kind model.IntervalKind) model.Claim {
	return p.report.Claims[slices.IndexFunc(p.report.Claims, func(c model.Claim) bool { return c.Kind == kind })]
}

func aroundFit(c model.Claim) string { return fmt.Sprintf("fit ± %.5g", c.HalfWidth) }

// describeInterval prints the interval that a prediction gives by default, and what it rests on.
func (p *page) describeInterval() {
	v := p.report.Intervals
	given := p.claim(v.Default)
	p.print(fmt.Sprintf("\n%s prediction interval (%s): %s, %s.", percent(v.Level), given.Name, aroundFit(given), given.Promise))
	p.print(given.RestsOn)
	if line := p.caveat(); line != "" {
		p.print(line)
	} else if p.hasGuaranteedHoldout() && v.Default != model.HeldOut {
		p.print(p.forAnyRows())
	}
	p.remindOfLevel()
}

// describeAllIntervals prints a table of the intervals, and recommends the one that a prediction gives by default.
func (p *page) describeAllIntervals() {
	v := p.report.Intervals
	var rows [][]string
	for _, c := range p.report.Claims {
		rows = append(rows, []string{string(c.Kind), aroundFit(c), c.Promise})
	}
	if v.GuaranteedCoverage != nil && v.Certified == nil {
		rows = slices.Insert(rows, 1, []string{"certified", "none", "no finite interval can be certified: too few rows for so many candidates"})
	}
	p.print(fmt.Sprintf("\n%s prediction intervals:", percent(v.Level)))
	p.table(rows)
	if v.GuaranteedCoverage != nil || p.hasGuaranteedHoldout() {
		p.print(fmt.Sprintf("A guarantee allows for the search, and fails for at most %s of training samples.", percent(v.Risk)))
	}
	if v.GuaranteedCoverage != nil {
		p.print(v.Assumptions())
	} else {
		p.print(p.claim(model.Plugin).RestsOn)
	}
	if v.FromError {
		p.print(p.claim(model.CrossValidated).RestsOn)
	}

	advice := p.caveat()
	if advice == "" {
		advice = "Use the " + p.claim(v.Default).Name + " interval, which a prediction gives by default."
	}
	p.print("\n" + advice)
	if v.Default != model.HeldOut && (p.hasGuaranteedHoldout() || v.Holdout == nil && p.report.CanHoldOut) {
		p.print(p.forAnyRows())
	}
	p.remindOfLevel()
}

func (p *page) hasGuaranteedHoldout() bool {
	return p.report.Intervals.Holdout != nil && p.claim(model.HeldOut).Guaranteed
}

// remindOfLevel says what a prediction must be given to get the report's interval. A stored model has no level of its own.
func (p *page) remindOfLevel() {
	if p.dialect.keepsLevel {
		return
	}
	usual, _ := p.model.Intervals(0, 0, infer.TwoSided) // the model has just given intervals at another level, or at this one
	var needed []string
	if level := p.report.Intervals.Level; level != usual.Level {
		needed = append(needed, p.dialect.assign("level", fmt.Sprint(level)))
	}
	if risk := p.report.Intervals.Risk; risk != usual.Risk {
		needed = append(needed, p.dialect.assign("risk", fmt.Sprint(risk)))
	}
	if needed != nil {
		p.print("To predict with this interval, give " + strings.Join(needed, " and ") + " again.")
	}
}

// caveat says why the default interval cannot be relied on, and what to do; or returns "".
func (p *page) caveat() string {
	if intercept, _ := p.model.Intercept(); math.IsNaN(intercept) {
		return "There is no intercept to report, and no prediction: the covariance matrix came without means."
	}
	if n, found := p.note(model.NoteFallsShort); found {
		why := map[model.Advice]string{
			model.ModelTooLarge: ": the model is too large for its rows",
			model.RoughGuide:    ": no interval can be certified either, so select with fewer candidates",
		}
		return p.dialect.withRemedies("Do not rely on the plug-in interval"+why[p.report.Intervals.Advice()], n.Remedies) + "."
	}
	if p.report.Intervals.Advice() == model.RoughGuide {
		return "Use the plug-in interval as a rough guide only."
	}
	return ""
}

// forAnyRows points to the held-out interval, where that is not the default.
func (p *page) forAnyRows() string {
	remedy := model.Remedy{Option: "holdout", Value: "0.25"}
	if p.report.Intervals.Holdout != nil {
		remedy = model.Remedy{Verb: "predict", Option: "interval", Value: string(model.HeldOut)}
	}
	return "For a guarantee that holds whether or not the rows are Gaussian, give " + p.dialect.spell(remedy) + "."
}
