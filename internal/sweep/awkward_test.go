package sweep_test

import (
	"math"
	"slices"
	"testing"

	"github.com/postsel/postsel/internal/board"
	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/family"
	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/ranking"
	"github.com/postsel/postsel/internal/sweep"
	"github.com/postsel/postsel/kernel"
)

func scoredAlone(j board.Job) int64 {
	return j.D.Scored("lanes") + j.D.Scored("large") + j.D.Scored("qr")
}

func TestAwkwardDesignsNeedFewFits(t *testing.T) {
	for seed := range Seeds(60) {
		d, kinds, rules := AwkwardSetting(seed, 200, 20)
		j := JobBy(t, d.Problem(t), rules, 10, kernel.BIC)
		Must(sweep.Mean(j, Must(sweep.Search(j, 0, 1))(t).Models))(t)
		if scored := scoredAlone(j); scored > 2000 {
			t.Errorf("seed %d, %s: %d models were scored one by one", seed, kinds, scored)
		}
	}
}

// nestedFactors returns two numbers, a factor of 80 levels with three nested in it, and two more factors.
func nestedFactors(seed int) (Data, family.Rules) {
	rng, levels := Rand(seed), []int{80, 2, 4, 8, 3, 20}
	rules := family.Rules{Block: 1, MaxSize: 2}
	for _, count := range levels {
		rules.Groups = append(rules.Groups, dense.Sequence(rules.MaxSize + count - 1)[rules.MaxSize:])
		rules.MaxSize += count - 1
	}
	d := Gaussian(rng, []int{400, 100}[seed/6%2], rules.MaxSize, 0, 0, 0.1)
	for i := range d.Y {
		row, fine := d.X.RawRowView(i), i%80
		clear(row[2:])
		for f, level := range []int{fine, fine % 2, fine / 20, fine % 8, rng.IntN(3), rng.IntN(20)} {
			if level > 0 {
				row[rules.Groups[f][level-1]] = 1
			}
		}
		d.Y[i] += row[0] + float64(seed%2)*math.Sin(float64(fine*fine))
	}
	return d, rules
}

func TestNestedFactorsAgreeWithScoringEveryModel(t *testing.T) {
	SkipIfShort(t)
	for seed := range 12 {
		d, rules := nestedFactors(seed)
		p, criterion := d.Problem(t, kernel.WithWorkers(1+seed%3)), []kernel.Criterion{kernel.BIC, kernel.EBIC, kernel.AIC}[seed/2%3]
		j := JobBy(t, p, rules, 5, criterion)
		j.Overall = seed%4 < 3
		got := Must(sweep.Search(j, 0, 1))(t).Models
		if scored := scoredAlone(j); j.Overall && scored > 40 {
			t.Errorf("seed %d: %d of 256 models were scored", seed, scored)
		}
		if want := bruteForce(t, j).Models(); !SameEntries(got, want) {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
		checkAverage(t, p, j, 0, "lanes")
	}
}

func TestAnExactFitIsAveragedInTheLanes(t *testing.T) {
	d := Gaussian(Rand(1), 60, 16, 0.3, 3, 0)
	j := JobBy(t, d.Problem(t), family.Rules{Block: 1, MaxSize: 16}, 1, kernel.BIC)
	best := Must(sweep.Search(j, 0, 1))(t).Selected
	got := Must(sweep.Mean(j, []ranking.Entry{best}))(t)
	for column, inclusion := range got.Inclusion {
		// All perfect fits tie, so each other column is in or out by its price alone.
		want, coefficient := 1/(1+math.Sqrt(60)), 0.0
		if slices.Contains(best.Model, column) {
			want, coefficient = 1, 1
		}
		if !Near(inclusion, want) || !(math.Abs(got.Coefficients[column]-coefficient) <= 1e-12) {
			t.Errorf("column %d: got %v and %v, want %v and %v", column, inclusion, got.Coefficients[column], want, coefficient)
		}
	}
	if scored := scoredAlone(j); scored > 1000 {
		t.Errorf("%d models were scored one by one", scored)
	}
}

func TestADeepBottomAgreesWithTheScan(t *testing.T) {
	SkipIfShort(t)
	for seed := range 18 {
		d, kinds, rules := AwkwardSetting(seed, 100, 36)
		if seed%2 == 0 || rules.Groups != nil {
			d, kinds, rules.Groups = Gaussian(Rand(seed), 100, 36, 0.5, 4, 2), "clean", nil
		}
		rules.MaxSize, rules.MinSize = 7, seed%3*3
		j := JobBy(t, d.Problem(t, kernel.WithISA(kernel.ISAs()[seed/2%len(kernel.ISAs())])), rules, 1+seed%4*10, kernel.AIC)
		j.Overall = seed%5 > 1
		if rules.MinSize == 0 && !sweep.Deep(j) {
			t.Fatalf("seed %d: the bottom is not deep", seed)
		}
		got, want, shards := board.New(j), board.New(j), 1+seed%2*2
		Check(t, sweep.BestBy(want, "scan", 0, 1))
		for shard := range shards {
			Check(t, sweep.BestDeep(got, shard, shards))
		}
		if !SameEntries(got.Models(), want.Models()) {
			t.Errorf("seed %d, %s: got %v, want %v", seed, kinds, got.Models(), want.Models())
		}
	}
}
