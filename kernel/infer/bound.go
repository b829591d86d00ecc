package infer

import (
	"fmt"
	"math"
)

// Pool describes the candidate models to a Bound.
type Pool struct {
	Rows     int     // n
	MaxRank  int     // |M|, the largest rank; for a bound on one model, its rank
	LogCount float64 // log #M; a bound on one model ignores it
}

// Bound is one of the paper's finite-sample bounds. Each limits the chance that a
// quantity exceeds ε by
//
//	C·exp[log #M − (n − |M|)/a · ε²/(ε + a)].
type Bound int

// The bounds, with the quantities that they limit. m̂ is the model that minimises ρ̂² over the pool, ρ² is the true
// prediction error, and δ² is the variance part of ρ². The three bounds marked * limit the chance that the quantity
// exceeds ε + 1/√n, and need ε ≤ log 2.
const (
	Theorem31           Bound = iota // |log ρ̂²(m)/ρ²(m)| for one model
	Corollary32Regret                // log ρ²(m̂)/min ρ²: inequality (5)
	Corollary32Estimate              // |log ρ̂²(m̂)/ρ²(m̂)|: inequality (6)
	Theorem41                        // * total variation of the estimated error law, for one model
	Corollary42                      // * the same for m̂
	Proposition43                    // * |level − coverage| of the plug-in interval of m̂
	Proposition44                    // |log δ̂(m̂)/min δ|
)

// form is a bound's constants.
type form struct {
	c, a             float64
	single, distance bool
}

var forms = [...]form{
	Theorem31:           {c: 6, a: 8, single: true},
	Corollary32Regret:   {c: 6, a: 16},
	Corollary32Estimate: {c: 6, a: 8},
	Theorem41:           {c: 7, a: 2, single: true, distance: true},
	Corollary42:         {c: 7, a: 2, distance: true},
	Proposition43:       {c: 7, a: 2, distance: true},
	Proposition44:       {c: 4, a: 2},
}

// terms writes the log of the bound as lead − rate·ε²/(ε + a), for ε up to most.
func (b Bound) terms(p Pool) (lead, rate, a, most float64, err error) {
	if b < 0 || int(b) >= len(forms) {
		return 0, 0, 0, 0, argumentError(fmt.Sprintf("there is no bound %d; the bounds are Theorem31, Corollary32Regret, "+
			"Corollary32Estimate, Theorem41, Corollary42, Proposition43 and Proposition44", b))
	}
	f := forms[b]
	if f.single {
		p.LogCount = 0
	}
	if p.MaxRank < 1 || p.MaxRank >= p.Rows-1 || !(p.LogCount >= 0 && p.LogCount <= math.MaxFloat64) {
		return 0, 0, 0, 0, argumentError(fmt.Sprintf("the pool %+v needs a MaxRank from 1 to Rows−2, and a finite LogCount of at least 0", p))
	}
	most = math.MaxFloat64
	if f.distance { // a distance between two laws cannot exceed 1
		most = min(math.Ln2, 1-1/math.Sqrt(float64(p.Rows)))
	}
	return math.Log(f.c) + p.LogCount, float64(p.Rows-p.MaxRank) / f.a, f.a, most, nil
}

// LogRisk returns the log of the bound at epsilon. If epsilon is past the bound's range, it returns the log of the
// bound at the end of the range, which still holds. If the bound is 1 or more, LogRisk returns its log with an error
// that wraps [ErrVacuous].
func (b Bound) LogRisk(p Pool, epsilon float64) (float64, error) {
	lead, rate, a, most, err := b.terms(p)
	if err != nil {
		return math.NaN(), err
	}
	if !(epsilon > 0) {
		return math.NaN(), argumentError(fmt.Sprintf("ε = %v is not positive", epsilon))
	}
	epsilon = min(epsilon, most)
	logRisk := lead - rate*epsilon*(epsilon/(epsilon+a))
	if logRisk >= 0 {
		return logRisk, fmt.Errorf("postsel: %w: at ε = %.4g it allows a chance of exp(%.4g)", ErrVacuous, epsilon, logRisk)
	}
	return logRisk, nil
}

// Epsilon returns the ε at which the bound is exp(logRisk). If that ε is past the bound's range, it returns ε with an
// error that wraps [ErrVacuous].
func (b Bound) Epsilon(p Pool, logRisk float64) (float64, error) {
	lead, rate, a, most, err := b.terms(p)
	if err == nil {
		err = checkRisk(logRisk)
	}
	if err != nil {
		return math.NaN(), err
	}
	r := (lead - logRisk) / rate
	epsilon := (r + math.Sqrt(r)*math.Sqrt(r+4*a)) / 2
	if epsilon > most {
		return epsilon, fmt.Errorf("postsel: %w: it would need ε = %.4g, and holds up to %.4g", ErrVacuous, epsilon, most)
	}
	return epsilon, nil
}
