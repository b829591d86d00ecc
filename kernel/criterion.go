package kernel

import (
	"context"
	"fmt"
	"math"

	"github.com/postsel/postsel/internal/ranking"
)

// Criterion names a way to compare models. A smaller value is better. The empty name is Rho2.
type Criterion string

// The criteria, for n rows and a model of rank k, which counts the intercept. AIC and BIC are the values that R's AIC
// and BIC give for lm, except that under weights R adds the constant −Σ log w.
const (
	Rho2     Criterion = "rho2"     // the paper's ρ̂² = σ̂²·n/(n+1−k)
	Sigma2   Criterion = "sigma2"   // σ̂² = RSS/(n−k)
	Unbiased Criterion = "unbiased" // Sp·(1 + 1/n), unbiased for the prediction error
	GCV      Criterion = "gcv"      // σ̂²·n/(n−k)
	Sp       Criterion = "sp"       // σ̂²·(n−2)/(n−1−k)
	AIC      Criterion = "aic"      // n·log(2π·RSS/n) + n + 2(k+1)
	AICc     Criterion = "aicc"     // AIC + 2(k+1)(k+2)/(n−k−2)
	BIC      Criterion = "bic"      // n·log(2π·RSS/n) + n + (k+1)·log n
	Cp       Criterion = "cp"       // RSS/σ̂²(all columns) − n + 2k
)

// The criteria that penalise the number of candidate models, and so suit data with more columns than rows. In this
// package the candidates are all subsets of the problem's columns, the level is 0.95 and the risk is 0.05. In package
// search the candidates are the family, and the options give the level and the risk.
const (
	EBIC      Criterion = "ebic"      // BIC + 2·log(the number of candidates of the model's size)
	Certified Criterion = "certified" // the square of the certified interval's half-width
)

// GPrior weighs the models of an average by Zellner's g-prior; see package search. It cannot be used to select one model.
const GPrior Criterion = "gprior"

// Criteria lists the criteria that rank models.
func Criteria() []Criterion {
	var all []Criterion
	for _, name := range ranking.Names {
		all = append(all, Criterion(name))
	}
	return all
}

// Value returns the criterion c of a model with score s. The error wraps [ErrUndefined] if s.Rank ≥ n−1 (n−2 for AICc),
// and for Cp if the model with all columns fits perfectly. The first use of Cp fits the model with all columns. EBIC
// and Certified also need the model's size, and take it to be the rank without the intercept.
func (p *Problem) Value(c Criterion, s Score) (float64, error) {
	criterion, err := p.criterion(c)
	if err != nil {
		return math.NaN(), err
	}
	return value(criterion, s, s.Rank-p.described().BaseRank(), p.described().N)
}

func value(criterion ranking.Criterion, s Score, size, rows int) (float64, error) {
	if !criterion.Defined(s.Rank, size) || !(s.RSS >= 0) {
		return math.NaN(), fmt.Errorf("postsel: %w for a model of RSS %v and rank %d on %d rows", ErrUndefined, s.RSS, s.Rank, rows)
	}
	return criterion.Value(s.RSS, s.Rank, size), nil
}

func (p *Problem) criterion(c Criterion) (ranking.Criterion, error) {
	d, err := p.dataFor(0)
	if c == Cp {
		d, err = p.data()
	}
	if err != nil {
		return ranking.Criterion{}, err
	}
	return ranking.Named(context.Background(), d.Problem, ranking.Usual(d.Problem, string(c)))
}
