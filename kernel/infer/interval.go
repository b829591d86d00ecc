package infer

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel/postsel/internal/coverage"
	"github.com/postsel/postsel/kernel"
)

// The causes of errors, for use with [errors.Is].
var (
	ErrArgument    = errors.New("argument out of range")
	ErrAssumptions = errors.New("the guarantees need an intercept and no weights")
	ErrUnbounded   = errors.New("no finite interval can be certified")
	ErrVacuous     = errors.New("the bound says nothing")
)

func argumentError(cause string) error { return fmt.Errorf("postsel: %w: %s", ErrArgument, cause) }

// Estimate is all that inference needs to know of a fitted model.
type Estimate struct {
	kernel.Score
	Rows int
	// Weighted and NoIntercept rule out the guarantees. Under weights, the intervals
	// are for a new row of weight 1.
	Weighted, NoIntercept bool
}

// For returns the Estimate of a model of p with score s.
func For(p *kernel.Problem, s kernel.Score) Estimate {
	n, _ := p.Dims()
	return Estimate{Score: s, Rows: n, Weighted: p.Weighted(), NoIntercept: !p.HasIntercept()}
}

// ErrorLaw returns the estimated law of the prediction error: N(0, δ̂²), with
//
//	δ̂² = RSS/(n−k) · n/(n+1−k),
//
// for a model of rank k < n−1.
func (e Estimate) ErrorLaw() (distuv.Normal, error) {
	if e.Rank < 0 || e.Rank == 0 && !e.NoIntercept || e.Rank >= e.Rows-1 || !(e.RSS >= 0 && e.RSS <= math.MaxFloat64) {
		return distuv.Normal{}, argumentError(fmt.Sprintf("the model has rank %d and RSS %v on %d rows; the rank must count "+
			"any intercept and be below n−1, and the RSS must be finite and not negative", e.Rank, e.RSS, e.Rows))
	}
	n, k := float64(e.Rows), float64(e.Rank)
	return distuv.Normal{Sigma: math.Sqrt(e.RSS / (n - k) * (n / (n + 1 - k)))}, nil
}

// Test returns the estimated chances that a new response lies below and above value,
// when the model predicts fit. To conclude "above" when below is less than α is the
// test that matches the one-sided plug-in interval at level 1−α.
func (e Estimate) Test(fit, value float64) (below, above float64, err error) {
	law, err := e.ErrorLaw()
	gap := value - fit
	switch {
	case err != nil:
		return 0, 0, err
	case math.IsNaN(gap):
		return 0, 0, argumentError(fmt.Sprintf("the fit %v and the value %v have no difference that is a number", fit, value))
	case gap == 0 && law.Sigma == 0:
		return 0.5, 0.5, nil
	}
	return coverage.NormalCDF(gap / law.Sigma), coverage.NormalCDF(-gap / law.Sigma), nil
}

// Side says which limits an interval has.
type Side int

// The sides.
const (
	TwoSided Side = iota
	Lower         // a lower limit only
	Upper         // an upper limit only
)

// Interval is a prediction interval, the same for every new row but for its centre.
type Interval struct {
	Side       Side
	Multiplier float64 // c
	HalfWidth  float64 // c·δ̂: the distance from the fit to each limit
}

// Limits returns the interval around a fitted value. A missing limit is infinite.
func (i Interval) Limits(fit float64) (lower, upper float64) {
	lower = fit - i.HalfWidth
	upper = fit + i.HalfWidth
	switch i.Side {
	case Lower:
		upper = math.Inf(1)
	case Upper:
		lower = math.Inf(-1)
	}
	return lower, upper
}

// Plugin returns the paper's interval (8), fit ± q·δ̂ with q the normal quantile, or
// its one-sided form. The level is between 0 and 1.
func (e Estimate) Plugin(level float64, side Side) (Interval, error) {
	law, err := e.ErrorLaw()
	err = cmp.Or(err, checkLevel(level, side))
	if err != nil {
		return Interval{}, err
	}
	q := coverage.Quantile(level, side != TwoSided)
	return Interval{side, q, q * law.Sigma}, nil
}

// start checks the arguments of a guarantee, and returns the plug-in interval.
func (e Estimate) start(level float64, side Side, logRisk float64) (Interval, coverage.Law, error) {
	plugin, err := e.Plugin(level, side)
	switch {
	case err != nil:
	case e.Weighted || e.NoIntercept:
		err = fmt.Errorf("postsel: %w", ErrAssumptions)
	default:
		err = checkRisk(logRisk)
	}
	return plugin, coverage.NewLaw(e.Rows, e.Rank, side != TwoSided), err
}

func checkLevel(level float64, side Side) error {
	if !(level > 0 && level < 1) {
		return argumentError(fmt.Sprintf("level %v is not between 0 and 1", level))
	}
	if side < TwoSided || side > Upper {
		return argumentError(fmt.Sprintf("there is no side %d; the sides are TwoSided, Lower and Upper", side))
	}
	return nil
}

func checkRisk(logRisk float64) error {
	if !(logRisk < 0) || math.IsInf(logRisk, -1) {
		return argumentError(fmt.Sprintf("the log-risk is %v; it must be the logarithm of a risk between 0 and 1", logRisk))
	}
	return nil
}

// Certified returns the shortest interval fit ± c·δ̂, or its one-sided form, whose coverage is at least level except on
// training samples of total probability exp(logRisk). The error wraps [ErrUnbounded] if the interval's width overflows
// a float64.
func (e Estimate) Certified(level float64, side Side, logRisk float64) (Interval, error) {
	_, law, err := e.start(level, side, logRisk)
	if err != nil {
		return Interval{}, err
	}
	errorLaw, _ := e.ErrorLaw()
	c := law.Multiplier(level, logRisk)
	if !(c*errorLaw.Sigma <= math.MaxFloat64) {
		return Interval{}, fmt.Errorf("postsel: %w at level %v with %d rows, rank %d and a log-risk of %.4g", ErrUnbounded, level, e.Rows, e.Rank, logRisk)
	}
	return Interval{side, c, c * errorLaw.Sigma}, nil
}

// GuaranteedCoverage returns the coverage that Plugin(level, side) reaches except on training samples of total
// probability exp(logRisk). A coverage below 1e-9 is returned as 0.
func (e Estimate) GuaranteedCoverage(level float64, side Side, logRisk float64) (float64, error) {
	plugin, law, err := e.start(level, side, logRisk)
	if err != nil {
		return 0, err
	}
	return law.Guaranteed(plugin.Multiplier, level, logRisk), nil
}
