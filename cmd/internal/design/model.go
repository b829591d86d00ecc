package design

import (
	"context"
	"math"
	"slices"

	"github.com/postsel/postsel/cmd/internal/table"
	"github.com/postsel/postsel/internal/score"
	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
	"github.com/postsel/postsel/kernel/search"
)

// Model is a selected model, with all that prediction needs. Its stored form is described
// in docs/formats.md.
type Model struct {
	Response  string   `json:"response"`
	Weights   string   `json:"weights,omitempty"` // set if any weight was other than 0 or 1
	Intercept *float64 `json:"intercept"`         // nil for a fit through the origin, or if Centred
	Terms     []Term   `json:"terms"`
	Rows      int      `json:"rows"`
	Rank      int      `json:"rank"`
	RSS       float64  `json:"rss"`
	// LogShare is the model's share of the risk in its family.
	LogShare float64 `json:"log_share"`
	// Indicators is set if the family had columns that are plainly not Gaussian.
	Indicators bool `json:"indicators"`

	WeightsUnit string   `json:"weights_unit,omitempty"`
	NA          []string `json:"na,omitempty"`
	Aliases     []Alias  `json:"aliases,omitempty"`
	Exact       bool     `json:"exact,omitempty"`    // whether it fits its rows perfectly
	Averaged    bool     `json:"averaged,omitempty"` // whether it is an average of models
	// Centred is set if the means were not known, so that the intercept is not either.
	Centred bool       `json:"centred,omitempty"`
	Holdout *Residuals `json:"holdout,omitempty"`
}

// Term is a predictor, with a coefficient for each level; or with one, and one for any gaps.
type Term struct {
	table.Variable
	Coefficients []float64 `json:"coefficients"`
	Range        []float64 `json:"range,omitempty"`   // of a number, in the training rows
	Counter      bool      `json:"counter,omitempty"` // whether it numbered those rows
}

func slotsOf(v table.Variable) int {
	if v.Levels == nil && v.Gaps {
		return 2
	}
	return max(1, len(v.Levels))
}

// Alias is a relation that held in every training row, within Tolerance. A slot is a place
// among all the terms' coefficients, and stands for what that multiplies.
type Alias struct {
	Slots        []int     `json:"slots"`
	Coefficients []float64 `json:"coefficients"`
	Constant     float64   `json:"constant"`
	Tolerance    float64   `json:"tolerance"`
}

const (
	// aliasTolerance is the share of a deviation by which a new row may break a relation.
	aliasTolerance = 1e-6
	// usualDeviations stands in for a range that is not known.
	usualDeviations = 4
)

// Model returns the model of a fit, which has so much of its family's risk. pool lists the
// family's predictors.
func (r *Reduction) Model(ctx context.Context, p *kernel.Problem, fit kernel.Fit, logShare float64, pool []int) (Model, error) {
	return r.model(ctx, p, fit, pool, Model{LogShare: logShare})
}

// Average returns the model of an average. Its RSS and rank are the means of its models'.
func (r *Reduction) Average(ctx context.Context, p *kernel.Problem, a search.Averaged, pool []int) (Model, error) {
	fit := kernel.Fit{Score: kernel.Score{RSS: a.RSS, Rank: int(math.Round(a.Rank))}, Intercept: a.Intercept}
	for j, c := range a.Coefficients {
		if c != 0 {
			fit.Model, fit.Coefficients = append(fit.Model, j), append(fit.Coefficients, c)
		}
	}
	return r.model(ctx, p, fit, pool, Model{Averaged: true})
}

// model completes m.
func (r *Reduction) model(ctx context.Context, p *kernel.Problem, fit kernel.Fit, pool []int, m Model) (Model, error) {
	d, err := (*score.Handle)(p).Open()
	if err != nil {
		return Model{}, err
	}
	m.Response, m.Terms, m.Rows, m.Rank, m.RSS = r.Response, []Term{}, d.N, fit.Rank, fit.RSS
	m.Indicators, m.NA, m.Exact = slices.ContainsFunc(pool, r.IsIndicator), r.NA, fit.RSS <= d.Floor*d.TSS
	if d.Weighted {
		m.Weights, m.WeightsUnit = r.Weights, r.WeightsUnit
	}
	if m.Centred = d.Centred; r.Intercept && !d.Centred {
		m.Intercept = &fit.Intercept
	}
	coefficient, slot, slots := map[int]float64{}, map[int]int{}, 0
	for i, j := range fit.Model {
		coefficient[j] = fit.Coefficients[i]
	}
	_, of := r.Columns()
	for i, v := range r.Predictors {
		if !slices.ContainsFunc(of[i], func(j int) bool { _, used := coefficient[j]; return used }) {
			continue
		}
		term := Term{Variable: v, Coefficients: make([]float64, slotsOf(v))}
		for at, j := range of[i] {
			at += len(term.Coefficients) - len(of[i])
			term.Coefficients[at], slot[j] = coefficient[j], slots+at
		}
		if v.Levels == nil {
			r.describeTerm(&term, i, d.MeanOf(of[i][0]), d.Deviation(of[i][0]))
		}
		m.Terms, slots = append(m.Terms, term), slots+len(term.Coefficients)
	}
	// More columns than rows are always in relations, which no model of their average rests on.
	if d.Safe && d.Constants == 0 || !m.Averaged && len(fit.Model) == fit.Rank-d.BaseRank() || m.Averaged && len(fit.Model) >= d.N-1 {
		return m, nil
	}
	aliases, err := d.Aliases(ctx, fit.Model)
	for _, a := range aliases {
		alias := Alias{Coefficients: a.Coefficients, Constant: a.Constant}
		for i, j := range a.Columns {
			alias.Slots, alias.Tolerance = append(alias.Slots, slot[j]), alias.Tolerance+max(aliasTolerance, d.Blur)*math.Abs(a.Coefficients[i])*d.Deviation(j)
		}
		m.Aliases = append(m.Aliases, alias)
	}
	return m, err
}

// describeTerm sets the range of numeric predictor i, and whether it counts the rows: it then
// has whole numbers, as many as the rows, and as evenly spread.
func (r *Reduction) describeTerm(t *Term, i int, mean, deviation float64) {
	if r.Least == nil {
		t.Range = []float64{mean - usualDeviations*deviation, mean + usualDeviations*deviation}
		return
	}
	least, most, all := r.Least[i], r.Most[i], float64(r.Rows+r.Dropped)*(1+r.HeldOut)
	count, whole := most-least+1, least == math.Round(least) && most == math.Round(most) && t.Date == "" && t.Unit == "" && slices.Contains(r.Labels, i)
	t.Range = []float64{least, most}
	if t.Counter = whole && r.Rows >= leastCounted && count >= float64(r.Rows) && count <= all+1; t.Counter && r.Weights == "" && r.Intercept {
		unevenness := math.Abs(deviation/math.Sqrt((count*count-1)/12) - 1)
		t.Counter = unevenness <= 1e-9+(count-float64(r.Rows))/count
	}
}

// leastCounted is the fewest rows in which a count is hardly chance.
const leastCounted = 10

// Estimate returns what inference needs.
func (m Model) Estimate() infer.Estimate {
	return infer.Estimate{Score: kernel.Score{RSS: m.RSS, Rank: m.Rank}, Rows: m.Rows, Weighted: m.Weights != "", NoIntercept: m.Intercept == nil && !m.Centred}
}

// LogRisk returns the model's part of an overall risk.
func (m Model) LogRisk(risk float64) float64 { return math.Log(risk) + m.LogShare }

// Variables lists the terms' variables.
func (m Model) Variables() (variables []table.Variable) {
	for _, t := range m.Terms {
		variables = append(variables, t.Variable)
	}
	return variables
}
