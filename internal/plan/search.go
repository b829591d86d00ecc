package plan

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postsel/postsel/internal/dense"
	"github.com/postsel/postsel/internal/names"
	"github.com/postsel/postsel/internal/notes"
	"github.com/postsel/postsel/kernel"
)

// Selection returns the plan that selects one model.
func (in Input) Selection(ctx context.Context) (Plan, error) {
	c, err := in.Candidates(ctx, false)
	if err != nil {
		return Plan{}, err
	}
	start, err := in.Shape.Terms.Find(in.Options.Start...)
	if err != nil {
		return Plan{}, err
	}
	if c, err = in.shortOfSaturation(ctx, c, len(in.Shape.ColumnsOf(start))); err != nil {
		return Plan{}, err
	}
	p := Plan{Candidates: c, Engine: in.Options.Search, Options: in.searchOptions(in.selectionCriterion(c))}
	p.Options.Start = in.Shape.ColumnsOf(start)
	return p, in.checkKept(c.Family, p.Options)
}

// shortOfSaturation limits the size of the models, if the criterion is the default for products and the options set no
// limit. That criterion is a likelihood, which grows without bound as a model's columns approach its rows.
func (in Input) shortOfSaturation(ctx context.Context, c Candidates, startSize int) (Candidates, error) {
	o, rows := in.Options, float64(in.Shape.Rows)
	if o.Criterion != "" || o.MaxSize != nil || o.Models != nil || !in.hasProducts(c) {
		return c, nil
	}
	sizes, limit := c.Family.Sizes(), int(mostProductsShare*rows)
	if float64(slices.Max(sizes)) < saturatingShare*rows || max(sizes[0], startSize) >= limit {
		return c, nil
	}
	text := fmt.Sprintf("larger models would fit the noise of so few rows, so models have at most %s", names.Count(limit, "column"))
	in.Book.Add(notes.Note{Kind: "criterion", Text: text, Remedies: []notes.Remedy{{Option: "max_size", Effect: "sets another limit"}}})
	in.Options.MaxSize = &limit
	return in.Candidates(ctx, false)
}

// selectionCriterion returns the criterion that the options name, or else the default for the candidates.
func (in Input) selectionCriterion(c Candidates) kernel.Criterion {
	// The case for Rho2 rests on Gaussian rows. Products have heavy tails, so Rho2 keeps too many, which then extrapolate.
	// BIC does not pay for the number of candidates, so among very many it would keep some that fit by chance.
	switch {
	case in.Options.Criterion != "":
		return in.Options.Criterion
	case in.hasProducts(c) && 2*len(c.Columns) > in.Shape.Rows:
		return kernel.EBIC
	case in.hasProducts(c):
		return kernel.BIC
	}
	criterion := c.Family.DefaultCriterion(in.Shape.Rows, in.Shape.Terms.Design.Intercept)
	if criterion != kernel.Rho2 {
		text := fmt.Sprintf("with so many candidates for so few rows, rho2 would select a model that predicts badly, so the criterion is %s", criterion)
		insist := notes.Remedy{Option: "criterion", Value: "rho2", Effect: "insists"}
		in.Book.Add(notes.Note{Kind: "criterion", Text: text, Remedies: []notes.Remedy{insist}})
	}
	return criterion
}

// Shards returns the plan that selects one model by sweeping parts of the family.
func (in Input) Shards(ctx context.Context) (Plan, error) {
	in.Options.Search = Sweep
	in.Options.NBest = cmp.Or(in.Options.NBest, UsualListed)
	in.Options.Overall = true
	return in.Selection(ctx)
}

// Scoring returns the plan that scores or ranks models, and selects none. A list has no family, and so can stream, unless
// the criterion pays for the number of its models.
func (in Input) Scoring(ctx context.Context) (p Plan, err error) {
	criterion := cmp.Or(in.Options.Criterion, kernel.Rho2)
	p = Plan{Engine: Sweep, Options: in.searchOptions(criterion)}
	p.Options.Keep = cmp.Or(in.Options.NBest, UsualListed)
	p.Options.Overall = true
	if in.Options.Models != nil && criterion != kernel.EBIC && criterion != kernel.Certified {
		return p, nil
	}
	p.Candidates, err = in.Candidates(ctx, false)
	if err != nil || in.Options.Models != nil {
		return p, err
	}
	return p, in.checkKept(p.Candidates.Family, p.Options)
}

// SearchFold returns the plan of each fold of a selection. A fold keeps the job's criterion, and tries a proof only if
// the job's own search proved its model.
func (in Input) SearchFold(p Plan, proved bool) Plan {
	p.Options.Keep = 1
	p.Options.Overall = p.Engine == Auto || p.Engine == Exact // only the selected model matters
	family := p.Candidates.Family
	rows, columns := in.Shape.Rows, len(p.Candidates.Columns)
	switch {
	case in.Options.Models != nil: // a list is scored whole
		p.Work = stepWork * math.Exp(family.LogTotal()) * (50 + dense.Work(slices.Max(family.Sizes()), columns, 1))
	case proved:
		p.Work = foldProofWork
	case columns >= rows: // some passes over the data, and pairs if they are cheap
		p.Work = stepWork * (15*dense.Work(rows, columns, 1) + min(2e8, dense.Work(rows, columns, columns)))
	default:
		p.Work = stepWork * dense.Work(columns, columns, columns) / 2
	}
	return p
}
