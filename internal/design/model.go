package design

import (
	"math"

	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/infer"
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
	Decimal     string   `json:"decimal,omitempty"` // as in Design
	Encoding    string   `json:"encoding,omitempty"`
	Aliases     []Alias  `json:"aliases,omitempty"`
	Exact       bool     `json:"exact,omitempty"`    // whether it fits its rows perfectly
	Averaged    bool     `json:"averaged,omitempty"` // whether it is an average of models
	// Centred is set if the means were not known, so that the intercept is not either.
	Centred bool       `json:"centred,omitempty"`
	Holdout *Residuals `json:"holdout,omitempty"`

	Folds    *Residuals `json:"cv,omitempty"`       // the residuals of cross-validation
	Interval string     `json:"interval,omitempty"` // the default; "" for the plug-in one
	// Clustered is set if the rows were not independent, but came from subjects.
	Clustered bool      `json:"clustered,omitempty"`
	Leverage  *Leverage `json:"leverage,omitempty"`
	// Computed is set if the family had products or functions of columns, which are not Gaussian.
	Computed bool      `json:"computed,omitempty"`
	Equation *Equation `json:"equation,omitempty"` // nil without a formula

	// BinaryWeights names the column of weights, in place of Weights, if each was 0 or 1. The fit and its guarantees
	// are then the same as for unweighted rows, but new rows may have any weight.
	BinaryWeights string `json:"binary_weights,omitempty"`
	// HoldoutSeen is set if the held-out rows had a part in screening the columns, or share subjects with the training rows.
	HoldoutSeen bool `json:"holdout_seen,omitempty"`
}

// Term is a predictor. Text has a coefficient for each level. A number has one coefficient, and a second if it has gaps.
type Term struct {
	Variable
	Coefficients []float64 `json:"coefficients"`
	Range        []float64 `json:"range,omitempty"`   // of a number, in the training rows
	Counter      bool      `json:"counter,omitempty"` // whether it numbered the training rows
}

func slotsOf(v Variable) int {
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

// Assumptions is a set of the conditions on which a guarantee may rest.
type Assumptions uint

// The assumptions.
const (
	OneModel        Assumptions = 1 << iota // the fit is least squares on one model of a family that was fixed beforehand
	PlainColumns                            // no candidate is a product or a function of columns
	IndependentRows                         // the rows do not share subjects
	EqualWeights                            // every row has the weight 1
	HasIntercept                            // the fit is not through the origin
	FreshHoldout                            // any held-out rows are independent of the fit
)

// Has reports whether the set has all of some assumptions.
func (a Assumptions) Has(some Assumptions) bool { return a&some == some }

// Meets returns the assumptions that the model meets.
func (m Model) Meets() (met Assumptions) {
	for assumption, holds := range map[Assumptions]bool{
		OneModel:        !m.Averaged,
		PlainColumns:    !m.Computed,
		IndependentRows: !m.Clustered,
		EqualWeights:    m.Weights == "",
		HasIntercept:    m.Intercept != nil || m.Centred,
		FreshHoldout:    !m.HoldoutSeen,
	} {
		if holds {
			met |= assumption
		}
	}
	return met
}

// Estimate returns what inference needs.
func (m Model) Estimate() infer.Estimate {
	return infer.Estimate{Score: kernel.Score{RSS: m.RSS, Rank: m.Rank}, Rows: m.Rows, Weighted: m.Weights != "", NoIntercept: m.Intercept == nil && !m.Centred}
}

// LogRisk returns the model's part of an overall risk.
func (m Model) LogRisk(risk float64) float64 { return math.Log(risk) + m.LogShare }

// Variables lists the terms' variables.
func (m Model) Variables() (variables []Variable) {
	for _, t := range m.Terms {
		variables = append(variables, t.Variable)
	}
	return variables
}
