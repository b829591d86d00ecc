package kernel

import (
	"context"
	"fmt"
	"math"

	"github.com/postsel/postsel/internal/ranking"
)

// Criterion names a way to compare models; less is better. The empty name is Rho2.
type Criterion string

// The criteria, for n rows and a model of rank k. AIC and BIC are those of R's
// AIC and BIC for lm, but for the term −Σ log w under weights.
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

// Criteria lists the criteria.
func Criteria() []Criterion { return []Criterion{Rho2, Sigma2, Unbiased, GCV, Sp, AIC, AICc, BIC, Cp} }

// Value returns the criterion c of a model with score s. The error wraps
// [ErrUndefined] if s.Rank ≥ n−1 (n−2 for AICc), and for Cp if the model with all
// columns fits perfectly. The first use of Cp fits that model.
func (p *Problem) Value(c Criterion, s Score) (float64, error) {
	criterion, err := p.criterion(c)
	if err != nil {
		return math.NaN(), err
	}
	if !criterion.Defined(s.Rank) || !(s.RSS >= 0) {
		return math.NaN(), fmt.Errorf("postsel: %w for RSS %v and rank %d on %d rows", ErrUndefined, s.RSS, s.Rank, p.described().N)
	}
	return criterion.Value(s.RSS, s.Rank), nil
}

func (p *Problem) criterion(c Criterion) (ranking.Criterion, error) {
	d, err := p.data()
	if err != nil {
		return ranking.Criterion{}, err
	}
	return ranking.Named(context.Background(), d.Problem, string(c))
}
