package model_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

func TestEveryVerbNamesTheOptionsThatItIgnores(t *testing.T) {
	ctx, table := t.Context(), tableOf(Gaussian(Rand(1), 200, 4, 0, 2, 1))
	data := Must(model.Reduce(ctx, table, model.Options{Response: "y"}))(t)
	identity := mat.NewDiagDense(2, []float64{2, 3})
	fails := func(_ any, err error) error { return err }
	for want, verb := range map[string]func(model.Options) error{
		"[precision]":               func(o model.Options) error { return fails(model.Select(ctx, table, o)) },
		"[]":                        func(o model.Options) error { return fails(model.Average(ctx, table, o)) },
		"[precision level cv seed]": func(o model.Options) error { return fails(model.Rank(ctx, table, o)) },
		"[nbest timeout precision level cv seed]": func(o model.Options) error {
			return model.Score(ctx, table, o, func([]model.Entry) error { return nil })
		},
		"[max_size nbest timeout precision level cv seed]": func(o model.Options) error { return fails(model.Reduce(ctx, table, o)) },
		"[missing max_size nbest timeout precision level cv seed]": func(o model.Options) error {
			return fails(model.FromCovariance(ctx, []string{"x", "y"}, identity, 10, nil, o))
		},
		"[timeout precision seed]": func(o model.Options) error {
			o.CV = nil // which reduced data refuses
			return fails(data.SweepShard(ctx, o, 0, 1))
		},
	} {
		got := []string{}
		o := model.Options{
			Response: "y", Missing: model.MissingDrop, MaxSize: pointer(2), NBest: 2, Timeout: 600, Precision: 0.01, Level: 0.9, CV: pointer(3), Seed: pointer(uint64(4)),
			Search: model.Auto, Risk: 0.05, Include: []string{}, // these are defaults
		}
		o.Notify = func(n model.Note) {
			for i := 0; i < len(n.Remedies) && n.Kind == model.NoteIgnored; i++ {
				got = append(got, n.Remedies[i].Option)
			}
		}
		if err := verb(o); err != nil || fmt.Sprint(got) != want {
			t.Errorf("got %v and %v, want %s", got, err, want)
		}
	}
}

// An option that is added to the struct, and to no verb, would be ignored everywhere.
func TestEveryOptionHasAVerb(t *testing.T) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[model.Options]()) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name != "-" && !model.SomeVerbUses(name) {
			t.Errorf("no verb uses %s", name)
		}
	}
}

func TestAWrongChoiceListsTheRightOnes(t *testing.T) {
	for want, o := range map[string]model.Options{
		"auto, backward, forward, stepwise or exact": {Search: "best"},
		"auto, drop or keep":                         {Missing: "fill"},
		"strong or none":                             {Hierarchy: "weak"},
		"ebic, certified or gprior":                  {Criterion: "r2"},
		"auto, exact or sample":                      {Method: "mcmc"},
		"sizes or uniform":                           {ModelPrior: "beta"},
		"portable":                                   {ISA: "sse"},
		"this build has":                             {Backend: "mkl"},
	} {
		if err := o.Check(); !errors.Is(err, kernel.ErrOption) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

type patients struct{ model.Table }

func (patients) RowName(line int) string { return fmt.Sprint("patient ", 100+line) }

func TestASourceMayNameItsRows(t *testing.T) {
	table := tableOf(Gaussian(Rand(1), 30, 2, 0, 2, 1))
	m := Must(model.Select(t.Context(), table, model.Options{Response: "y"}))(t)
	table[0].Numbers[4] = 1e3
	if _, notes, err := m.Predict(t.Context(), patients{table}, model.PredictOptions{}); err != nil || !strings.Contains(fmt.Sprint(notes), "the first on patient 105") {
		t.Errorf("got %v and %v", notes, err)
	}
	table[0].Numbers[4] = math.Inf(1)
	_, err := model.Select(t.Context(), patients{table}, model.Options{Response: "y"})
	if bad := new(model.RowError); !errors.As(err, &bad) || bad.Line != 5 || !strings.HasPrefix(err.Error(), `patient 105: column "x1"`) {
		t.Errorf("got %v", err)
	}
}

func TestAShardOfAnotherFamilyIsRefused(t *testing.T) {
	data := Must(model.Reduce(t.Context(), tableOf(Gaussian(Rand(1), 100, 4, 0, 3, 1)), model.Options{Response: "y"}))(t)
	shard := Must(data.SweepShard(t.Context(), model.Options{}, 0, 1))(t)
	if _, err := data.MergeShards(t.Context(), model.Options{MaxSize: pointer(1)}, []model.Shard{shard}); !errors.Is(err, kernel.ErrShape) {
		t.Errorf("got %v", err)
	}
}

func TestALevelThatGapsTookIsPooledAndSoNotLost(t *testing.T) {
	table := messy(100)
	table[4].Text[0], table[4].Text[1] = "lost", "rare" // the first row has a gap
	for rare, isLost := range map[int]bool{0: true, 3: false} {
		m := Must(model.Select(t.Context(), table, model.Options{Response: "y", Rare: rare}))(t)
		if strings.Contains(fmt.Sprint(m.Notes()), "g=lost") != isLost {
			t.Errorf("with rare %d: got %v", rare, m.Notes())
		}
	}
}

func TestShardsOfProductsHaveTheCriterionOfSelect(t *testing.T) {
	data := Must(model.Reduce(t.Context(), tableOf(Gaussian(Rand(1), 100, 3, 0, 2, 1)), model.Options{Response: "y", Quadratic: true}))(t)
	want := Must(model.Select(t.Context(), data, model.Options{}))(t).Selection().Criterion
	if got := Must(data.SweepShard(t.Context(), model.Options{}, 0, 1))(t).Criterion; got != want || got != kernel.BIC {
		t.Errorf("got %s, want %s", got, want)
	}
}
