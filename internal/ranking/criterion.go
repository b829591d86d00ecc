// Package ranking computes the selection criteria and keeps the best models in
// one total order, the same for every search, worker count and merge.
package ranking

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/postsel/postsel/internal/coverage"
	"github.com/postsel/postsel/internal/factor"
	"github.com/postsel/postsel/internal/family"
	"github.com/postsel/postsel/internal/reduced"
)

// ErrUndefined reports a criterion that has no value.
var ErrUndefined = errors.New("the criterion is undefined")

const certified, ebic, gprior = "certified", "ebic", "gprior"

// Names lists the criteria that rank models.
var Names = []string{"rho2", "sigma2", "unbiased", "gcv", "sp", "aic", "aicc", "bic", "cp", ebic, certified}

// Spec chooses a criterion of package kernel.
type Spec struct {
	Name        string
	Pool        family.Counts // the candidate models, whose number ebic and certified penalise
	Level, Risk float64       // of certified
	Prior       Prior         // of gprior
}

// Usual returns the Spec whose pool is all subsets of d's columns, at the usual level and risk.
func Usual(d *factor.Problem, name string) Spec {
	return Spec{Name: name, Pool: family.Subsets(d.P, 0, d.P), Level: usualLevel, Risk: usualRisk}
}

// Criterion is a selection criterion on one problem. With k the rank, it is
// slope(k)·RSS + offset(k), or power·log(RSS + shift) + offset(k) if slope is nil. ebic,
// gprior and certified add a term for the size.
type Criterion struct {
	Spec
	base          int // the rank of the empty model
	n             float64
	tss           float64 // the unit of package factor's RSS; 1 for a constant response
	floor         float64 // a perfect fit's RSS
	power, shift  float64
	slope, offset func(k float64) float64
	spans         factor.Spans
}

// ByRSS returns the criterion that is the RSS itself.
func ByRSS(d *factor.Problem) Criterion {
	return Criterion{
		base: d.BaseRank(), n: float64(d.N), tss: cmp.Or(d.TSS, 1), floor: d.Floor * d.TSS, spans: d.Spans(),
		slope: func(float64) float64 { return 1 }, offset: func(float64) float64 { return 0 },
	}
}

// Named returns a criterion of package kernel; the name "" is rho2.
func Named(ctx context.Context, d *factor.Problem, spec Spec) (Criterion, error) {
	c := ByRSS(d)
	c.Spec = spec
	c.Name = cmp.Or(spec.Name, "rho2")
	n := c.n
	c.power = n
	likelihood := func(penalty func(parameters float64) float64) {
		c.slope, c.offset = nil, func(k float64) float64 { return n*(math.Log(2*math.Pi/n)+1) + penalty(k+1) }
	}
	switch c.Name {
	case "rho2", certified:
		c.slope = func(k float64) float64 { return n / ((n - k) * (n + 1 - k)) }
	case "sigma2":
		c.slope = func(k float64) float64 { return 1 / (n - k) }
	case "unbiased":
		c.slope = func(k float64) float64 { return (n - 2) / ((n - k) * (n - 1 - k)) * (1 + 1/n) }
	case "gcv":
		c.slope = func(k float64) float64 { return n / ((n - k) * (n - k)) }
	case "sp":
		c.slope = func(k float64) float64 { return (n - 2) / ((n - k) * (n - 1 - k)) }
	case "aic":
		likelihood(func(m float64) float64 { return 2 * m })
	case "aicc":
		likelihood(func(m float64) float64 { return 2 * m * n / (n - m - 1) })
	case "bic", ebic:
		likelihood(func(m float64) float64 { return m * math.Log(n) })
	case gprior:
		if !(spec.Prior.G > 0) {
			return c, fmt.Errorf("postsel: %w: gprior only weighs the models of an average", ErrUndefined)
		}
		return c.WithG(spec.Prior.G), nil
	case "cp":
		full, err := d.Full(ctx)
		if err != nil {
			return c, err
		}
		if full.Rank >= d.N || full.RSS <= d.Floor || d.TSS == 0 {
			return c, fmt.Errorf("postsel: %w: cp needs the error variance of the model with all columns, which fits perfectly", ErrUndefined)
		}
		precision := (n - float64(full.Rank)) / (full.RSS * d.TSS)
		c.slope, c.offset = func(float64) float64 { return precision }, func(k float64) float64 { return 2*k - n }
	default:
		return c, fmt.Errorf("postsel: %w: there is no criterion named %q; the criteria are %s, and for an average also %s",
			ErrUndefined, c.Name, strings.Join(Names, ", "), gprior)
	}
	return c, nil
}

// SameOrder reports whether two criteria order the models of one problem alike.
func (c Criterion) SameOrder(other Criterion) bool {
	if c.Name != other.Name || c.BySize() && !c.Pool.Equal(other.Pool) {
		return false
	}
	return c.Name != certified || c.Level == other.Level && c.Risk == other.Risk
}

// Likelihood reports whether the criterion is −2 times a penalised log-likelihood.
func (c Criterion) Likelihood() bool { return c.slope == nil }

// BySize reports whether the criterion depends on a model's size, beside its rank.
func (c Criterion) BySize() bool { return c.Name == certified || c.Name == ebic || c.Name == gprior }

// sameSizePenalty reports whether two sizes cost the same, beside the rank.
func (c Criterion) sameSizePenalty(a, b int) bool {
	if c.Likelihood() {
		return math.Abs(c.SizePenalty(a)-c.SizePenalty(b)) <= 2*keySlack
	}
	return !c.BySize() || math.Abs(c.Pool.LogCount(a)-c.Pool.LogCount(b)) <= keySlack
}

// Defined reports whether a model of this rank and size has a value and can be selected.
func (c Criterion) Defined(rank, size int) bool {
	return rank >= 0 && float64(rank) < c.n-1 && !math.IsInf(c.offset(float64(rank)), 1) && (!c.BySize() || c.Pool.Has(size))
}

// terms returns the slope, or 0 for a criterion that has none, and the offset. If least is set, the slope is only a
// lower bound, which is quick to compute.
func (c Criterion) terms(rank, size int, least bool) (slope, offset float64) {
	offset = c.offset(float64(rank))
	if c.slope != nil {
		slope = c.slope(float64(rank))
	}
	switch c.Name {
	case ebic, gprior:
		offset += c.SizePenalty(size)
	case certified:
		law := coverage.NewLaw(int(c.n), max(1, rank), false)
		multiplier := coverage.Law.Multiplier // takes a millisecond, but package coverage remembers its answers
		if least {
			multiplier = coverage.Law.LeastMultiplier
		}
		m := multiplier(law, c.Level, math.Log(c.Risk)+c.Pool.LogShare(size))
		slope *= m * m
	}
	return slope, offset
}

// Value returns the criterion of a model for which it is Defined.
func (c Criterion) Value(rss float64, rank, size int) float64 { return c.value(rss, rank, size, false) }

// Least is a lower bound on Value that is always quick.
func (c Criterion) Least(rss float64, rank, size int) float64 { return c.value(rss, rank, size, true) }

func (c Criterion) value(rss float64, rank, size int, least bool) float64 {
	switch slope, offset := c.terms(rank, size, least); {
	case c.slope == nil:
		return c.power*math.Log(rss+c.shift) + offset
	case rss == 0: // the slope may be infinite
		return offset
	default:
		return slope*rss + offset
	}
}

// Key is the Value by which models are ordered. The RSS is rounded to 36 bits, so
// that models which differ by rounding alone nearly always tie, and all perfect
// fits count as equal. Unlike a tolerance, this keeps the order transitive.
func (c Criterion) Key(rss float64, rank, size int) float64 {
	const dropped = 1 << 16
	return c.Value(math.Float64frombits((math.Float64bits(max(rss, c.floor))+dropped/2)&^(dropped-1)), rank, size)
}

// Limit returns an RSS above which a model of this rank and size has a larger key than the given one. A limit below
// reach may be higher than it need be, which spares the work of a certified interval.
func (c Criterion) Limit(key float64, rank, size int, reach float64) float64 {
	if !c.Defined(rank, size) {
		return math.Inf(-1)
	}
	if math.IsInf(key, 1) {
		return key
	}
	limit := func(least bool) float64 {
		slope, offset := c.terms(rank, size, least)
		if c.slope == nil {
			return c.withTies(math.Exp((key-offset)/c.power)*(1+keySlack) - c.shift)
		}
		return c.withTies((key - offset + 4*reduced.Eps*math.Abs(key)) / slope * (1 + keySlack))
	}
	if rough := limit(true); rough < reach || c.Name != certified {
		return rough
	}
	return limit(false)
}

// withTies raises a limit on the RSS, to take in the models that have the same span as a model at the limit. No model
// lies below the floor of perfect fits, so a limit there stays.
func (c Criterion) withTies(limit float64) float64 {
	if limit < c.floor {
		return limit
	}
	return limit + c.spans.Spread(limit/c.tss)*c.tss
}

// keySlack covers the rounding of an RSS in Key.
const keySlack = 1e-10
