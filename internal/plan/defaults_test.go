package plan_test

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/postsel/postsel/internal/calibrate"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/fixture/stagetest"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/kernel"
)

var update = flag.Bool("update", false, "rewrite the manual's table of defaults")

// An example is a shape of Gaussian data, and what the plan must make of it.
type example struct {
	rows, columns int
	want          string
}

// A decision is one of the plan's, for a shape and a machine.
type decision func(t *testing.T, e example, m ingest.Machine) string

// A setting is a row of the manual's table. Its examples lie on both sides of each limit that its rule names.
type setting struct {
	name, rule string
	decide     decision
	examples   []example
}

// plans returns the plans of a selection and of an average, and the input of both.
func plans(t *testing.T, e example, m ingest.Machine, quadratic bool) (selection, average plan.Plan, in plan.Input) {
	d := Gaussian(Rand(1), e.rows, e.columns, 0.3, 2, 1)
	r := ingest.Reducer{Rows: ingest.Rows{Source: stagetest.Numbers(d.X, d.Y)}, Options: stagetest.Ingesting()}
	r.Options.Machine = m
	r.Options.Quadratic = quadratic
	j := stagetest.Job(t, r, stagetest.Planning())
	return Must(j.Input.Selection(t.Context()))(t), Must(j.Input.Average(t.Context(), j.ExactWork(t.Context())))(t), j.Input
}

func selectionCriterion(quadratic bool) decision {
	return func(t *testing.T, e example, m ingest.Machine) string {
		selection, _, _ := plans(t, e, m, quadratic)
		return fmt.Sprintf("`%s`", selection.Options.Criterion)
	}
}

func mostColumns(t *testing.T, e example, m ingest.Machine) string {
	selection, _, _ := plans(t, e, m, true)
	return fmt.Sprint(slices.Max(selection.Candidates.Family.Sizes()))
}

func ofAverage(describe func(plan.Plan) string) decision {
	return func(t *testing.T, e example, m ingest.Machine) string {
		_, average, _ := plans(t, e, m, false)
		return describe(average)
	}
}

// foldsOfSelection takes it that the search has found no proof, and that the plug-in interval needs measuring.
func foldsOfSelection(t *testing.T, e example, m ingest.Machine) string {
	selection, _, in := plans(t, example{min(e.rows, 100), e.columns, ""}, m, false)
	in.Shape.Rows = e.rows
	rows := plan.FoldRows{Units: e.rows, Variables: e.columns + 1, AreKept: e.rows*e.columns < 1<<20, AreMerged: e.rows > 4*e.columns}
	return fmt.Sprint(in.Folds(in.SearchFold(selection, false), rows, true))
}

var settings = []setting{
	{name: "`--missing`", rule: "`drop`, unless that would lose over half the rows; then `keep`"},
	{name: "`--hierarchy`", rule: "`strong`"},
	{
		"`--max-size`",
		"no limit. But if `select` has products or powers, no `--criterion`, and nine columns or more for every ten rows, it is a third of the rows. " +
			"The examples have `--quadratic`",
		mostColumns, []example{{73, 10, "65"}, {72, 10, "24"}},
	},
	{name: "`--search`", rule: "`auto`"},
	{
		"`--criterion` of `select`",
		"`rho2`, with two exceptions among over a million models. It is `certified` if the rows are so few that some model's 95% " +
			"plug-in interval is guaranteed to cover under 25%. Otherwise it is `ebic` if there are under two rows for each column",
		selectionCriterion(false), []example{{25, 19, "`rho2`"}, {25, 20, "`certified`"}, {110, 100, "`certified`"}, {199, 100, "`ebic`"}, {200, 100, "`rho2`"}},
	},
	{
		"the same, among products or powers", "`bic`, or `ebic` if the candidates are over half as many as the rows. The examples have `--quadratic`",
		selectionCriterion(true), []example{{130, 10, "`bic`"}, {129, 10, "`ebic`"}},
	},
	{name: "`--criterion` of `score`", rule: "`rho2`"},
	{
		"`--criterion` of `average`",
		fmt.Sprintf("`bic`, or `gprior` if the family has over %v trillion models, or a model with over three quarters as many columns as there are rows", plan.MostBICModels/1e12),
		ofAverage(func(p plan.Plan) string { return fmt.Sprintf("`%s`", p.Options.Criterion) }),
		[]example{{200, 44, "`bic`"}, {200, 45, "`gprior`"}, {20, 15, "`bic`"}, {19, 15, "`gprior`"}},
	},
	{
		"`--method`", fmt.Sprintf("`exact` if that is at most %d second of work, or if factors of many levels would make sampling slower; otherwise `sample`", plan.UsualExactWork),
		ofAverage(func(p plan.Plan) string {
			return map[plan.Engine]string{plan.Average: "`exact`", plan.Sample: "`sample`"}[p.Engine]
		}),
		[]example{{200, 27, "`exact`"}, {200, 28, "`sample`"}},
	},
	{
		"`--precision`",
		fmt.Sprintf("sampling ends at a precision of %v, or when its budget is spent. The budget is %v seconds of work, and one more for each %v million "+
			"of min(rows, columns) × columns. The flag raises it to %d seconds",
			plan.UsualPrecision, plan.LeastBudget, 1e-6/plan.BudgetForValue, plan.MostBudget),
		ofAverage(func(p plan.Plan) string { return fmt.Sprintf("%.2f s", p.Options.Sampling.UsualBudget) }),
		[]example{{100, 50, "0.15 s"}, {200, 3000, "0.45 s"}},
	},
	{name: "`--g`, `--model-prior`", rule: "g is estimated, and all `sizes` are equally likely"},
	{name: "`--nbest`", rule: fmt.Sprintf("1 for `select`, and %d for `average`; `score` prints every model", plan.UsualListed)},
	{name: "`--level`, `--risk`", rule: fmt.Sprint(plan.UsualLevel, " and ", plan.UsualRisk)},
	{
		"`--cv`",
		fmt.Sprintf("%d folds if the plug-in interval needs measuring: it has no guarantee, or one that is more than %v below the level. "+
			"None if the folds would take over %d seconds of work, or %d with computed terms or sampling; with under %d rows or %d subjects; "+
			"after a `--search` other than `auto`; with `--pool`; or if rows are held out",
			plan.UsualFolds, calibrate.AllowedShortfall, plan.UnaskedWork, plan.UnaskedWorkAtMost, plan.LeastUnaskedFolds, plan.LeastUnaskedUnits),
		foldsOfSelection, []example{{4, 2, "0"}, {5, 2, "5"}, {2000, 500, "10"}, {4000, 1000, "0"}},
	},
	{name: "`--interval`", rule: "`cv` if `--cv` was given. If the plug-in interval needs measuring, `holdout` or else `cv`, if the model has either. Otherwise `plugin`, as also when the rows are too few for a measured interval"},
	{name: "`--seed`", rule: fmt.Sprint(plan.UsualSeed)},
	{name: "`--timeout`", rule: "none"},
	{name: "`--max-memory`", rule: fmt.Sprint(plan.UsualMemory, " GiB")},
}

func TestThePlanIsTheSameOnEveryMachine(t *testing.T) {
	machines := []ingest.Machine{{Workers: 7, MaxMemory: plan.UsualMemory}, {Workers: 1, ISA: kernel.Portable, MaxMemory: plan.UsualMemory}}
	for _, s := range settings {
		for _, e := range s.examples {
			for _, m := range machines {
				if got := s.decide(t, e, m); got != e.want {
					t.Errorf("%s, %d×%d, %+v: got %s, want %s", s.name, e.rows, e.columns, m, got, e.want)
				}
			}
		}
	}
}

func TestTheManualShowsTheDefaults(t *testing.T) {
	const path = "../../docs/defaults.md"
	table := "| setting | default | for rows × columns |\n|---|---|---|\n"
	for _, s := range settings {
		var examples []string
		for _, e := range s.examples {
			examples = append(examples, fmt.Sprintf("%d×%d: %s", e.rows, e.columns, e.want))
		}
		table += fmt.Sprintf("| %s | %s | %s |\n", s.name, s.rule, strings.Join(examples, "; "))
	}
	page := string(Must(os.ReadFile(path))(t))
	want := regexp.MustCompile(`(?s)<!-- defaults -->.*?<!-- end -->`).ReplaceAllLiteralString(page, "<!-- defaults -->\n"+table+"<!-- end -->")
	if *update {
		Check(t, os.WriteFile(path, []byte(want), 0o600))
	} else if page != want || !strings.Contains(page, table) {
		t.Errorf("%s should have this table, which -update writes:\n%s", path, table)
	}
}
