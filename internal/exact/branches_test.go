package exact_test

import (
	"math"
	"slices"
	"testing"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/exact"
	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

// tangled returns data whose response needs columns of a twin, a sum and a pair of nested factors, and the rules
// that group the factors. All lie in the first twelve columns.
func tangled(seed, rows, columns int) (Data, []search.Rule) {
	rng := Rand(seed)
	d := Gaussian(rng, rows, columns, 0.3, 3, 1)
	d.SetColumn(1, func(row []float64) float64 { return row[0] })
	d.SetColumn(5, func(row []float64) float64 { return row[2] + row[3] + row[4] })
	effects := make([]float64, 12)
	for j := range effects {
		effects[j] = float64(rng.IntN(2)) * rng.NormFloat64()
	}
	for i := range rows {
		// Columns 7 to 11 indicate five of six levels, and column 6 the last three together.
		row, level := d.X.RawRowView(i), i%6
		clear(row[6:12])
		row[6+level] = 1
		row[6] = float64(level / 3)
		for j, effect := range effects {
			d.Y[i] += effect * row[j]
		}
	}
	return d, []search.Rule{search.Group(7, 8, 9, 10, 11)}
}

func TestBranchesFindTheSweepsBest(t *testing.T) {
	for seed := range Seeds(180) {
		d, rules := tangled(seed, 60, 18)
		rules = append(rules, [][]search.Rule{nil, {search.Include(1)}, {search.MaxSize(7)}, {search.Include(2, 5), search.Group(3, 12)}}[seed%4]...)
		p := d.Problem(t, kernel.WithWorkers(1+seed%3), kernel.WithISA(kernel.ISAs()[seed/4%len(kernel.ISAs())]))
		f, o := Must(search.Unions(18, rules...))(t), search.Options{Criterion: RandomCriterion(Rand(seed)), Overall: true}
		got, want := Must(search.Exact(t.Context(), p, f, o))(t), Must(search.Sweep(t.Context(), p, f, o))(t)
		if !got.Optimal || got.Bound != want.Selected.Value || !SameModels(got.Models, want.Models) {
			t.Fatalf("seed %d, %s: got %v, want %v", seed, o.Criterion, got.Selected, want.Selected)
		}
	}
}

// Auto has a budget, so this fails if the proof is slow. The oracle is the best of some families that have no
// dependence.
func TestAutoProvesTheBestOfManyTangledColumns(t *testing.T) {
	SkipIfShort(t)
	const columns = 120
	d, rules := tangled(1, 1200, columns)
	p, o := d.Problem(t), search.Options{Criterion: kernel.BIC, Overall: true}
	got := Must(search.Auto(t.Context(), p, Must(search.Unions(columns, rules...))(t), o))(t)
	if !got.Optimal {
		t.Fatalf("it went %s", got.Method)
	}
	// Each way to leave out the later twin, a column of the sum and a factor has independent columns.
	var want kernel.Candidate
	for _, ofSum := range []int{5, 4, 3, 2} {
		for _, factor := range [][]int{{7, 8, 9, 10, 11}, {6}} {
			f := Must(search.Unions(columns, rules[0], search.Exclude(append(factor, 1, ofSum)...)))(t)
			if best := Must(search.Exact(t.Context(), p, f, o))(t).Selected; want.Model == nil || best.Value < want.Value-1e-7 {
				want = best
			}
		}
	}
	if !slices.Equal(got.Selected.Model, want.Model) {
		t.Errorf("got %v, want %v", got.Selected, want)
	}
}

func TestBranchesKeepAValidBoundWhenStopped(t *testing.T) {
	d, rules := tangled(2, 200, 30)
	p, f, o := d.Problem(t), Must(search.Unions(30, rules...))(t), search.Options{Overall: true}
	best, bounded := Must(search.Exact(t.Context(), p, f, o))(t).Selected, 0
	for calls := 0; calls < 3000; calls = 1 + calls*5/4 {
		got := Must(search.Exact(After(t, calls), p, f, o))(t)
		if got.Optimal == got.Interrupted || !(got.Bound <= best.Value && best.Value <= got.Selected.Value*(1+1e-9)) {
			t.Fatalf("after %d calls: got %+v, but the best is %v", calls, got, best)
		}
		if got.Interrupted && got.Bound > best.Value/2 {
			bounded++
		}
	}
	if bounded == 0 {
		t.Error("no bound came near the optimum")
	}
}

func TestAwkwardDesignsAgreeWithTheSweep(t *testing.T) {
	for seed := range Seeds(150) {
		d, kinds, rules := AwkwardSetting(seed, 100, 22)
		rng := Rand(seed)
		if seed%4 == 1 {
			rules.Include, rules.MinSize = []int{21, 20}, rng.IntN(12)
		}
		j := JobBy(t, d.Problem(t, kernel.WithWorkers(1+seed%3)), rules, 1+rng.IntN(2)*3, []kernel.Criterion{kernel.BIC, kernel.Rho2, kernel.EBIC}[rng.IntN(3)])
		j.Overall = rng.IntN(3) > 0
		got, want := Must(exact.Search(j, math.Inf(1)))(t), Must(sweep.Search(j, 0, 1))(t).Models
		if !got.Optimal || !SameEntries(got.Models, want) {
			t.Errorf("seed %d, %s: got %v, want %v", seed, kinds, got.Models, want)
		}
	}
}

// With this many columns the branches share one relaxation. The oracle is the same search with a set-up for each.
func TestASharedRelaxationAgreesWithOneForEachBranch(t *testing.T) {
	SkipIfShort(t)
	shared := 0
	for seed := range 90 {
		d, kinds, rules := AwkwardSetting(seed, 700, 72)
		rng := Rand(seed)
		if seed%3 == 1 { // an ordinary column is tied to a tangled one, and two are grouped
			d.SetColumn(0, func(row []float64) float64 { return row[0] + 0.3*row[71] })
			rules.Groups = append(rules.Groups, []int{1, 2})
		}
		if seed%5 == 2 {
			d.SetColumn(3, func([]float64) float64 { return 7 })
			rules.Include = []int{4, 71}
		}
		j := JobBy(t, d.Problem(t, kernel.WithWorkers(1+seed%2)), rules, 1+rng.IntN(2)*3, []kernel.Criterion{kernel.BIC, kernel.EBIC}[rng.IntN(2)])
		got, sharing, err := exact.SearchBranches(j, true)
		Check(t, err)
		want, _, err := exact.SearchBranches(j, false)
		Check(t, err)
		if !SameEntries(got.Models(), want.Models()) {
			t.Errorf("seed %d, %s: got %v, want %v", seed, kinds, got.Models(), want.Models())
		}
		shared += min(1, sharing)
	}
	if shared < 60 {
		t.Errorf("only %d searches shared a relaxation", shared)
	}
}

func TestAutoProvesEveryAwkwardDesign(t *testing.T) {
	SkipIfShort(t)
	for _, kinds := range append([]string{"twin+sum+nested", "near8+indicators+noise4", "twin+powers+noise6"}, Awkwardnesses...) {
		d, rules := Awkward(Rand(1), 1500, 150, kinds)
		got := Must(search.Auto(t.Context(), d.Problem(t), Unions(t, 150, rules...), search.Options{Criterion: kernel.BIC}))(t)
		if !got.Optimal {
			t.Errorf("%s: it went %s", kinds, got.Method)
		}
	}
}

// A problem this wide has no Gram matrix, though the family's few columns have bounds.
func TestAFewColumnsOfAWideProblem(t *testing.T) {
	d := Gaussian(Rand(1), 60, 1200, 0.5, 0, 1)
	j := JobBy(t, d.Problem(t), family.Rules{Block: 1, MaxSize: 20, Exclude: dense.Sequence(1200)[20:]}, 2, kernel.AIC)
	if got, want := Must(exact.Search(j, math.Inf(1)))(t).Models, Must(sweep.Search(j, 0, 1))(t).Models; !SameEntries(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
