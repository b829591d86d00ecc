package plan_test

import (
	"slices"
	"testing"

	. "github.com/postsel/postsel/internal/fixture"
	"github.com/postsel/postsel/internal/fixture/stagetest"
	"github.com/postsel/postsel/internal/ingest"
	"github.com/postsel/postsel/internal/plan"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/search"
)

func TestOnlyTheDefaultForProductsLimitsTheSize(t *testing.T) {
	d := Gaussian(Rand(1), 45, 10, 0.3, 2, 1)
	r := ingest.Reducer{Rows: ingest.Rows{Source: stagetest.Numbers(d.X, d.Y)}, Options: stagetest.Ingesting()}
	r.Options.Quadratic = true
	given := 30
	for want, change := range map[int]func(*plan.Options){
		15: func(*plan.Options) {},
		30: func(o *plan.Options) { o.MaxSize = &given },
		65: func(o *plan.Options) { o.Criterion = kernel.EBIC },
	} {
		o := stagetest.Planning()
		change(&o)
		in := stagetest.Job(t, r, o).Input
		got := slices.Max(Must(in.Selection(t.Context()))(t).Candidates.Family.Sizes())
		if noted := slices.Contains(stagetest.Kinds(in.Book.Notes), "criterion"); got != want || noted != (want == 15) {
			t.Errorf("got a limit of %d and the notes %v, want %d", got, in.Book.Notes, want)
		}
	}
}

func TestAWideGroupIsNotSampledWhereThatCostsMore(t *testing.T) {
	d := Gaussian(Rand(1), 400, 210, 0, 2, 1)
	source := stagetest.Numbers(d.X, d.Y)
	names := Must(source.Names(t.Context()))(t)
	names = slices.DeleteFunc(names, func(name string) bool { return name == "y" })
	halfASecond := func(*search.Family, search.Options) (float64, error) { return 0.5, nil }
	for width, want := range map[int]plan.Engine{2: plan.Sample, 200: plan.Average} {
		o := stagetest.Planning()
		o.Groups = [][]string{names[:width]}
		in := stagetest.JobOf(t, source, o).Input
		p := Must(in.Average(t.Context(), halfASecond))(t)
		if fold := in.AverageFold(p, 0); p.Engine != want || fold.Engine != want {
			t.Errorf("a group of %d: the job has %v and a fold %v, want %v", width, p.Engine, fold.Engine, want)
		}
	}
}
